// The command line.
#include <fmt/core.h>
#include <sysexits.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "router/cli/commands.h"
#include "router/cyclone/network.h"
#include "router/log.h"
#include "router/version.h"

namespace qosbridge {
namespace {

/// An option that is read as the configuration file would read it.
template <class Target, class Parse>
CLI::Option* add_parsed(CLI::App& command, const std::string& name, Target& target, Parse parse,
                        const std::string& help) {
  const auto read = [&target, parse, name](const std::string& text) {
    try {
      target = parse(text);
    } catch (const BadValue& error) {
      throw CLI::ValidationError(name, error.what());
    }
  };
  return command.add_option_function<std::string>(name, read, help);
}

CLI::App* add_run(CLI::App& app, RunOptions& options) {
  auto* run = app.add_subcommand("run", "Route until SIGTERM or SIGINT; SIGHUP reloads the file");
  auto* file = run->add_option("FILE", options.file, "The configuration file");
  add_parsed(*run, "--listen", options.listen, parse_address, "Serve metrics and status here")->type_name("HOST:PORT");
  run->add_option("--store", options.store, "Keep persistent data here")->type_name("DIR");
  auto* from = run->add_option("--from", options.route.from, "With no file: the domain to read")->type_name("ID");
  auto* to = run->add_option("--to", options.route.to, "With no file: the domain to write")->type_name("ID");
  auto* topic = run->add_option("--topic", options.route.topics, "With no file: a topic to route; may repeat")
                    ->type_name("PATTERN");
  auto* ros_topic =
      run->add_option("--ros-topic", options.route.ros_topics, "With no file: a ROS 2 topic to route; may repeat")
          ->type_name("NAME");
  auto* qos = run->add_option("--qos", options.route.qos, "With no file: a policy to change; may repeat")
                  ->type_name("KEY=VALUE");
  for (auto* option : {from, to, topic, ros_topic, qos}) file->excludes(option);
  run->callback([=] {
    if (file->empty() && (from->empty() || to->empty() || (topic->empty() && ros_topic->empty()))) {
      throw CLI::ValidationError("run", "give a FILE, or else all of --from, --to and --topic or --ros-topic");
    }
  });
  return run;
}

CLI::App* add_status(CLI::App& app, StatusOptions& options) {
  auto* status = app.add_subcommand("status", "Show a running router's routes, rates, drops and problems");
  add_parsed(*status, "--address", options.address, parse_address,
             "The router's metrics address (default 127.0.0.1:9464)")
      ->type_name("HOST:PORT");
  status->add_flag("--json", options.json, "Print JSON");
  status->add_flag("--watch", options.watch, "Print again every second");
  return status;
}

CLI::App* add_doctor(CLI::App& app, DoctorOptions& options) {
  auto* doctor = app.add_subcommand("doctor", "Explain why writers and readers do not talk; exits 1 if some do not");
  doctor->add_option("--domain", options.domains, "A domain's id, or its name in the file; may repeat")->type_name("N");
  doctor->add_option("--config", options.file, "Take domain settings and routes from this file")->type_name("FILE");
  add_parsed(*doctor, "--wait", options.wait, parse_duration, "How long to listen (default 2s)")->type_name("DURATION");
  doctor->add_flag("--json", options.json, "Print JSON");
  return doctor;
}

CLI::App* add_store(CLI::App& app, StoreOptions& options) {
  using Action = StoreOptions::Action;
  auto* store = app.add_subcommand("store", "List, purge, verify or back up persistent data")->require_subcommand(1);
  const auto add_action = [&](const char* name, Action action, const char* help) {
    auto* command =
        store->add_subcommand(name, help)->preparse_callback([&options, action](size_t) { options.action = action; });
    command->add_option("--store", options.directory, "The store's directory")->type_name("DIR");
    command->add_option("--config", options.file, "Take the directory from this file")->type_name("FILE");
    return command;
  };
  add_action("list", Action::list, "Show what is stored");
  add_action("verify", Action::verify, "Check every page and sample; exits 74 if one is damaged");
  auto* backup = add_action("backup", Action::backup, "Copy the store, even while a router uses it");
  backup->add_option("DESTINATION", options.destination, "A directory that has no store yet")->required();
  auto* purge = add_action("purge", Action::purge, "Delete stored data; no router may be using the store");
  auto* route = purge->add_option("--route", options.route, "Of this route")->type_name("NAME");
  auto* topic = purge->add_option("--topic", options.topic, "Of these source topics")->type_name("PATTERN");
  purge->add_flag("--all", options.all, "Of every route")->excludes(route)->excludes(topic);
  purge->callback([&options] {
    if (options.route.empty() && options.topic.empty() && !options.all)
      throw CLI::ValidationError("purge", "give --route, --topic or --all");
  });
  return store;
}

int dispatch(int argc, char** argv) {
  CLI::App app("Routes DDS topics between domains and partitions, and adapts their QoS.", "qosbridge");
  app.set_version_flag("--version",
                       fmt::format("qosbridge {} (Cyclone DDS {})", version, cyclone::CycloneNetwork().version()));
  app.require_subcommand(0, 1);

  RunOptions run_options;
  const auto* run = add_run(app, run_options);
  std::string file;
  bool print = false;
  auto* check = app.add_subcommand("check", "Validate a configuration file, joining no domain");
  check->add_option("FILE", file, "The configuration file")->required();
  check->add_flag("--print", print, "Print it with profiles and units resolved");
  auto* import = app.add_subcommand("import", "Print a configuration that does what a ROS 2 domain_bridge file does");
  import->add_option("FILE", file, "The domain_bridge file")->required();
  StatusOptions status_options;
  const auto* status = add_status(app, status_options);
  DoctorOptions doctor_options;
  const auto* doctor = add_doctor(app, doctor_options);
  StoreOptions store_options;
  const auto* store = add_store(app, store_options);
  int process = 0;
  auto* reload = app.add_subcommand("reload", "Make a running router read its file again; exits 78 if it refuses");
  reload->add_option("PID", process, "The router's process id")->required()->check(CLI::PositiveNumber);
  const auto* schema = app.add_subcommand("schema", "Print a JSON Schema of the configuration file, for editors");
  const auto* demo = app.add_subcommand("demo", "Run a publisher, the router and a late subscriber on loopback");

  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? EX_OK : EX_USAGE;
  }
  cyclone::set_log_sink(log::from_cyclone);
  if (run->parsed()) return run_command(run_options);
  if (check->parsed()) return check_command(file, print);
  if (import->parsed()) return import_command(file);
  if (status->parsed()) return status_command(status_options);
  if (doctor->parsed()) return doctor_command(doctor_options);
  if (store->parsed()) return store_command(store_options);
  if (reload->parsed()) return reload_command(process);
  if (schema->parsed()) return std::fputs(json_schema().c_str(), stdout) < 0 ? EX_IOERR : EX_OK;
  if (demo->parsed()) return demo_command();
  fmt::print(stderr, "{}", app.help());
  return EX_USAGE;
}

}  // namespace
}  // namespace qosbridge

int main(int argc, char** argv) {
  try {
    return qosbridge::dispatch(argc, argv);
  } catch (const std::exception& error) {
    std::ignore = std::fprintf(stderr, "qosbridge: %s\n", error.what());
    return EX_SOFTWARE;
  }
}
