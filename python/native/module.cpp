#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "cli/command_line.hpp"
#include "cli/explicit_command.hpp"
#include "cli/program.hpp"
#include "python/native/call.hpp"
#include "python/native/session.hpp"
#include "solver/stopwatch.hpp"
#include "vartile/error.hpp"

namespace nb = nanobind;

namespace vartile::python {
namespace {

using Flags = std::vector<std::pair<std::string, std::string>>;

cli::Settings settings_of(const std::string& command, const Flags& flags) {
  std::vector<cli::GivenFlag> given;
  for (const auto& [name, value] : flags) given.push_back({name, value});
  return cli::settings_of(command, given);
}

/// NumPy's kind, and the bits.
io::SampleType type_of(nb::handle pair) {
  const auto [kind, bits] = nb::cast<std::pair<std::string, int>>(pair);
  return {kind == "f"   ? io::Number::floating
          : kind == "i" ? io::Number::signed_integer
                        : io::Number::unsigned_integer,
          bits};
}

/// The type that the flags ask for; no kind if that is the input's.
std::pair<std::string, int> written_type(const std::string& command, const Flags& flags) {
  const std::optional<io::SampleType> type = settings_of(command, flags).writing.type;
  if (!type) return {"", 0};
  return {type->number == io::Number::floating ? "f" : "u", type->bits};
}

/// `arrays` maps names to an Input, and `output` is an Output, of _arrays.py; `listener` is that of
/// _listener.py.
std::string solve(const std::string& command, const Flags& flags, const nb::dict& arrays,
                  nb::handle output, nb::handle listener, std::optional<int> communicator,
                  const std::string& state_folder, bool wants_report) {
  Session session(!communicator);
  Call call;
  call.settings = settings_of(command, flags);
  call.settings.input = "image";
  call.settings.state_folder = state_folder;
  call.settings.fingerprint = cli::summary_of(cli::typed_command(call.settings));
  call.settings.writing.type = type_of(output.attr("sample_type"));
  call.communicator = communicator;
  call.wants_report = wants_report;
  for (const auto& [name, array] : arrays) {
    call.arrays[nb::cast<std::string>(name)] = {
        nb::cast<std::array<std::int64_t, 5>>(array.attr("shape")),
        type_of(array.attr("sample_type")), session.lender(array, "samples"),
        nb::cast<bool>(array.attr("is_masked")) ? session.lender(array, "validity") : Lender()};
  }
  call.output = {session.lender(output, "borrow", "give_back"), [] {},
                 nb::cast<std::optional<std::array<std::int64_t, 4>>>(output.attr("chunk"))};
  if (nb::cast<bool>(output.attr("can_flush")))
    call.output.flush = [&] { session.call([&] { output.attr("flush")(); }); };
  call.say = [&](const std::string& line) {
    session.try_to_call([&] { listener.attr("say")(line); });
  };
  call.warn = [&](const std::string& line) {
    session.try_to_call([&] { listener.attr("warn")(line); });
  };
  Stopwatch since_shown;
  const auto interval = nb::cast<double>(listener.attr("interval"));
  call.observe = [&](const Status& status) {
    if (since_shown.seconds() < interval) return;
    since_shown.lap();
    const Progress& now = status.progress;
    session.try_to_call([&] {
      listener.attr("observe")(status.solve, status.solves, now.outer_iterations, now.seconds,
                               now.energy, now.gap, status.blocks_done, status.blocks,
                               status.seconds_left);
    });
  };
  std::string report;
  session.run([&] { report = run(call); });
  return report;
}

std::pair<Index3, nb::bytes> psf(const Flags& flags) {
  const cli::Settings settings = settings_of("psf", flags);
  std::optional<Psf> computed;
  Session(true).run([&] {
    computed = born_wolf_psf(settings.objective, settings.spacing.value(), settings.size);
  });
  const std::vector<double>& weights = computed.value().weights();
  return {computed->size(), nb::bytes(weights.data(), weights.size() * sizeof(double))};
}

/// File names need not be text.
int run_program(const std::vector<nb::bytes>& words) {
  std::vector<std::string> arguments;
  arguments.reserve(words.size());
  for (const nb::bytes& word : words) arguments.emplace_back(word.c_str(), word.size());
  return cli::run_program(arguments);
}

void define(nb::module_& module) {
  nb::set_leak_warnings(false);
  nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*payload*/) {
    try {
      std::rethrow_exception(thrown);
    } catch (const InputError& error) {
      PyErr_SetString(PyExc_ValueError, error.what());
    }
  });
  nb::module_::import_("atexit").attr("register")(
      nb::cpp_function(Session::end_those_of_other_threads));
  module.attr("version") = VARTILE_VERSION;
  module.def("written_type", written_type);
  module.def("solve", solve, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
             nb::arg().none(), nb::arg(), nb::arg());
  module.def("psf", psf);
  module.def("main", run_program);
}

}  // namespace
}  // namespace vartile::python

// The second step lets the name be a macro.
#define VARTILE_DEFINE_MODULE(name)  \
  NB_MODULE(name, module) {          \
    vartile::python::define(module); \
  }
VARTILE_DEFINE_MODULE(VARTILE_MODULE)
