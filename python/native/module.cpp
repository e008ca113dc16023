#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nlohmann/json.hpp>

#include "api/arguments.hpp"
#include "api/report.hpp"
#include "api/spelling.hpp"
#include "kernels/backend.hpp"
#include "python/native/command.hpp"
#include "python/native/conversions.hpp"
#include "python/native/prox.hpp"
#include "python/native/session.hpp"
#include "solver/stopwatch.hpp"
#include "vartile/job.hpp"
#include "vartile/runtime.hpp"

namespace nb = nanobind;

namespace vartile::python {
namespace {

api::Command command_named(const std::string& name) {
  const auto& names = api::command_names;
  return static_cast<api::Command>(std::find(names.begin(), names.end(), name) - names.begin());
}

/// For each keyword its name, its type, its help, whether it is required, and whether it shapes
/// the result.
nb::list keywords_of(const std::string& command) {
  nb::list keywords;
  for (const api::Setting* setting : api::settings_of(command_named(command))) {
    keywords.append(
        nb::make_tuple(setting->name(), setting->binding.python_type, std::string(setting->help),
                       setting->prominence == api::Prominence::required, setting->shapes_output));
  }
  return keywords;
}

MPI_Comm handle_of(std::optional<int> fortran_handle) {
  if (!fortran_handle) return MPI_COMM_SELF;
  int started = 0;
  MPI_Initialized(&started);
  if (started == 0) {
    throw InputError(
        "comm= needs a vartile that was built from source, with the MPI that mpi4py uses");
  }
  int support = 0;
  MPI_Query_thread(&support);
  if (support < MPI_THREAD_SERIALIZED) {
    throw InputError("comm= needs mpi4py.rc.thread_level to be 'serialized' or 'multiple'");
  }
  return MPI_Comm_f2c(*fortran_handle);
}

/// Kokkos then runs until the process ends. Collective.
void start_kokkos(const Communicator& ranks) {
  const bool was_running = kernels::backend_is_running();
  auto runtime = std::make_unique<Runtime>(ranks.handle());
  [[maybe_unused]] static const Runtime* kept = nullptr;
  if (!was_running) kept = runtime.release();
}

/// `listener` is that of _listener.py.
Monitor monitor_for(nb::handle listener, Session& session) {
  const auto passed_to = [&session, listener](const char* method) {
    return [&session, listener, method](const std::string& line) {
      session.try_to_call([&] { listener.attr(method)(object_of(line)); });
    };
  };
  const auto observe =
      [&session, listener, since_shown = Stopwatch(),
       interval = nb::cast<double>(listener.attr("interval"))](const Status& status) mutable {
        if (since_shown.seconds() < interval) return;
        since_shown.lap();
        const Progress& now = status.progress;
        session.try_to_call([&] {
          listener.attr("observe")(status.solve, status.solves, now.outer_iterations, now.seconds,
                                   now.energy, now.gap, status.blocks_done, status.blocks,
                                   status.seconds_left);
        });
      };
  Monitor monitor{
      {},
      passed_to("warn"),
      observe,
      &session.cancellation(),
      nb::cast<bool>(listener.attr("spells_flags")) ? Spelling::command_line : Spelling::python};
  if (!nb::cast<bool>(listener.attr("is_quiet"))) monitor.say = passed_to("say");
  return monitor;
}

/// `arrays` has the adapters or paths of the image and the output, and the adapters of what else is
/// no file.
nb::object solve(const std::string& command, const api::Arguments& arguments,
                 const nb::dict& arrays, nb::handle listener, std::optional<int> communicator,
                 const nb::bytes& state_folder) {
  Session session(!communicator, [&] { return nb::cast<bool>(listener.attr("is_cancelled")()); });
  Settings settings = static_cast<const Settings&>(arguments);
  settings.state_folder = state_folder.c_str();
  const auto take = [&](const char* name, auto& pixels) {
    if (!arrays.contains(name)) return;
    if (nb::bytes path; nb::try_cast(arrays[name], path, false)) {
      pixels = std::string(path.c_str(), path.size());
    } else {
      pixels = array_of(arrays[name], session);
    }
  };
  Pixels image;
  Pixels output;
  take("image", image);
  take("out", output);
  take("psf", settings.psf);
  take("mask", settings.mask);
  take("reference", settings.reference);
  const Monitor monitor = monitor_for(listener, session);
  Report report;
  session.run([&] {
    const Communicator ranks = Communicator(handle_of(communicator)).duplicate();
    start_kokkos(ranks);
    report = run(static_cast<Task>(command_named(command)), ranks.handle(), image, output, settings,
                 monitor);
  });
  return object_of(api::table_of(report));
}

std::pair<Index3, nb::bytes> psf(const api::Arguments& arguments) {
  std::optional<Psf> computed;
  Session(true).run([&] {
    computed = microscope_psf(api::optics_of(arguments), arguments.spacing.value(), arguments.size,
                              Spelling::python);
  });
  const std::vector<double>& weights = computed.value().weights();
  return {computed->size(), nb::bytes(weights.data(), weights.size() * sizeof(double))};
}

void define(nb::module_& module) {
  nb::set_leak_warnings(false);
  nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*payload*/) {
    try {
      std::rethrow_exception(thrown);
    } catch (const InputError& error) {
      PyErr_SetObject(PyExc_ValueError, object_of(std::string(error.what())).ptr());
    }
  });
  nb::module_::import_("atexit").attr("register")(
      nb::cpp_function(Session::end_those_of_other_threads));
  module.attr("version") = VARTILE_VERSION;
  const nb::exception<Cancelled> cancelled(module, "Cancelled", PyExc_RuntimeError);
  nb::enum_<Sharing>(module, "Sharing")
      .value("none", Sharing::none)
      .value("store", Sharing::store)
      .value("mapped", Sharing::mapped);
  nb::class_<api::Arguments>(module, "Arguments")
      .def("__init__", [](api::Arguments* self, const std::string& command, nb::handle keywords) {
        new (self)
            api::Arguments(api::arguments_from_names(command_named(command), value_of(keywords)));
      });
  module.def("keywords_of", keywords_of);
  module.def("respelled",
             [](const std::string& message) { return api::respelled(message, Spelling::python); });
  module.def("solve", solve, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
             nb::arg());
  module.def("psf", psf);
  define_command(module);
  define_prox(module);
}

}  // namespace
}  // namespace vartile::python

// The second step lets the name be a macro.
#define VARTILE_DEFINE_MODULE(name)  \
  NB_MODULE(name, module) {          \
    vartile::python::define(module); \
  }
VARTILE_DEFINE_MODULE(VARTILE_MODULE)
