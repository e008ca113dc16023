#include "python/native/command.hpp"

#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>
#include <nlohmann/json.hpp>

#include "api/job_files.hpp"
#include "api/text_file.hpp"
#include "cli/command_line.hpp"
#include "cli/launch.hpp"
#include "cli/program.hpp"
#include "io/python_formats.hpp"
#include "io/source.hpp"
#include "job/computed_psf.hpp"
#include "python/native/conversions.hpp"

namespace nb = nanobind;
using namespace nb::literals;

namespace vartile::python {
namespace {

// File names need not be text, so they come as bytes and go back as os.fsdecode gives them.
std::string text_in(const nb::bytes& word) {
  return {word.c_str(), word.size()};
}

nb::object decoded(const std::string& word) {
  return nb::steal(PyUnicode_DecodeFSDefault(word.c_str()));
}

std::vector<std::string> texts_in(const std::vector<nb::bytes>& words) {
  std::vector<std::string> texts(words.size());
  std::transform(words.begin(), words.end(), texts.begin(), text_in);
  return texts;
}

/// None for all that the program answers by itself: the help, and a faulty command line.
nb::object parse(const std::vector<nb::bytes>& words) try {
  const cli::Request request = cli::parse_command_line(texts_in(words));
  const auto* settings = std::get_if<cli::Settings>(&request);
  if (settings == nullptr) return nb::none();
  nb::dict keywords;
  for (const api::Setting* setting : api::settings_of(settings->command)) {
    const api::Value value = setting->binding.get(*settings);
    if (value.is_null()) continue;
    keywords[setting->name().c_str()] =
        value.is_string() ? decoded(value.get<std::string>()) : object_of(value);
  }
  return nb::make_tuple(api::name_of(settings->command), decoded(settings->input),
                        decoded(settings->output), keywords);
} catch (const InputError&) {
  return nb::none();
}

nb::object python_file_named(const nb::bytes& name) {
  const std::optional<io::PythonFile> file = io::python_file_named(text_in(name));
  if (!file) return nb::none();
  return nb::make_tuple(file->format, file->extra, decoded(file->path), decoded(file->part));
}

/// A file of the program's own as an array of five axes.
nb::dict describe(const nb::bytes& path) {
  const io::Reader reader(Communicator(), text_in(path));
  const io::Page& first = reader.pages()[0];
  Index5 shape{0, 0, 0, first.rows, first.columns};
  bool is_array = true;
  for (const io::Page& page : reader.pages()) {
    const Index3 ends{page.place.time + 1, std::int64_t{page.place.channel + 1} * page.channels,
                      page.place.slice + 1};
    for (std::size_t a = 0; a < ends.size(); ++a) shape[a] = std::max(shape[a], ends[a]);
    is_array = is_array && page.place.series == first.place.series && page.alpha.empty() &&
               io::pictures_in(page) == 1;
  }
  const io::Metadata metadata = reader.source().metadata(0);
  const auto is_stated = [&](std::uint32_t tag) { return metadata.arrays.count(tag) > 0; };
  nb::dict facts;
  facts["shape"] = shape;
  facts["is_array"] = is_array;
  facts["type"] = io::name(first.type);
  facts["voxel"] = first.voxel;
  facts["spacing"] = first.spacing;
  facts["has_no_data"] = first.no_data || first.mask;
  facts["is_georeferenced"] =
      std::any_of(io::tag::georeferencing.begin(), io::tag::georeferencing.end(), is_stated);
  return facts;
}

/// Runs `work` in place of the program's job, with its messages and exit status.
int launch(bool without_mpi, const nb::callable& work) {
  return cli::launch(without_mpi, [&](const Communicator& ranks) {
    if (ranks.size() > 1) {
      throw InputError(
          "files of this format are for one process, which uses all cores; leave out the "
          "launcher, give --no-mpi for separate jobs, or use Python's comm=");
    }
    try {
      work();
    } catch (const nb::python_error& error) {
      if (error.matches(PyExc_MemoryError)) throw std::bad_alloc();
      const std::string message = text_in(nb::borrow<nb::bytes>(
          nb::str(error.value()).attr("encode")("errors"_a = "surrogateescape")));
      if (error.matches(PyExc_ValueError)) throw InputError(message);
      throw std::runtime_error(message);
    }
  });
}

}  // namespace

void define_command(nb::module_& module) {
  module.def("main",
             [](const std::vector<nb::bytes>& words) { return cli::run_program(texts_in(words)); });
  module.def("parse", parse);
  module.def("python_file_named", python_file_named);
  module.def("describe", describe);
  module.def("launch", launch);
  module.def("names_optics", [](const api::Arguments& arguments) {
    return job::names_optics(api::job_settings(Task::restore, arguments));
  });
  module.def("check_text_files",
             [](const api::Arguments& arguments, const nb::bytes& input, const nb::bytes& output) {
               api::check_text_files(arguments, text_in(input), text_in(output));
             });
}

}  // namespace vartile::python
