// The command line.
#include <fmt/format.h>
#include <sysexits.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "config/expressions/filter.h"
#include "router/cli/commands.h"
#include "router/cli/help.h"
#include "router/cyclone/library.h"
#include "router/cyclone/network.h"
#include "router/log.h"
#include "router/version.h"

namespace qosbridge {
namespace {

int32_t parse_domain_id(std::string_view text) {
  return static_cast<int32_t>(parse_integer(text, 0, highest_domain_id));
}
int parse_process_id(std::string_view text) {
  return static_cast<int>(parse_integer(text, 1, std::numeric_limits<int>::max()));
}

/// A command with its options, which live for as long as the parser does.
template <class Options>
class Command {
 public:
  /// `examples` has one on each line, without the program's name. Once it is parsed, `chosen` is set to run it.
  Command(CLI::App& above, const char* name, const char* description, const char* examples,
          std::function<int(const Options&)> run, std::function<int()>& chosen)
      : app_(*above.add_subcommand(name, description)->footer(examples)) {
    app_.callback([&chosen, run, options = options_, check = check_] {
      if (*check) (*check)(*options);
      chosen = [run, options] { return run(*options); };
    });
  }

  Options* operator->() const { return options_.get(); }

  template <class Target>
  CLI::Option* option(const char* name, const char* value, Target& target, const char* help) const {
    return app_.add_option(name, target, help)->type_name(value);
  }

  /// An option that is read as the configuration file would read it.
  template <class Target, class Parse>
  CLI::Option* option(const char* name, const char* value, Target& target, Parse parse, const char* help) const {
    const auto read = [&target, parse, name](const std::string& text) {
      try {
        target = parse(text);
      } catch (const BadValue& error) {
        throw CLI::ValidationError(name, error.what());
      }
    };
    return app_.add_option_function<std::string>(name, read, help)->type_name(value);
  }

  CLI::Option* flag(const char* name, bool& target, const char* help) const {
    return app_.add_flag(name, target, help);
  }
  void wait(Duration& target) const {
    option("--wait", "DURATION", target, parse_duration, "How long to listen (default 2s)");
  }

  /// Refuses the command line with `message` unless the options are sound.
  void require(bool (*is_sound)(const Options&), const char* message) const {
    *check_ = [=](const Options& options) {
      if (!is_sound(options)) throw CLI::ValidationError(message);
    };
  }

 private:
  using Check = std::function<void(const Options&)>;

  CLI::App& app_;
  const std::shared_ptr<Options> options_ = std::make_shared<Options>();
  const std::shared_ptr<Check> check_ = std::make_shared<Check>();
};

using Chosen = std::function<int()>;
struct NoOptions {};

void add_run(CLI::App& app, Chosen& chosen) {
  const Command<RunOptions> run(app, "run", "Route until SIGTERM or SIGINT; SIGHUP reloads the file",
                                "run routes.yaml\nrun --from 0 --to 1 --topic 'sensor/*' --qos reliability=reliable\n"
                                "run --from 0 --to 1 --ros-topic /scan",
                                run_command, chosen);
  auto* file = run.option("FILE", "", run->file, "The configuration file");
  run.option("--listen", "HOST:PORT", run->listen, parse_address, "Serve metrics and status here");
  run.option("--store", "DIR", run->store, "Keep persistent data here");
  for (auto* option :
       {run.option("--from", "ID", run->route.from, "With no file: the domain to read"),
        run.option("--to", "ID", run->route.to, "With no file: the domain to write"),
        run.option("--topic", "PATTERN", run->route.topics, "With no file: a topic to route; may repeat"),
        run.option("--ros-topic", "NAME", run->route.ros_topics, "With no file: a ROS 2 topic to route; may repeat"),
        run.option("--qos", "KEY=VALUE", run->route.qos, "With no file: a policy to change; may repeat")})
    file->excludes(option);
  run.require(
      [](const RunOptions& options) {
        const auto& [from, to, topics, qos, ros_topics] = options.route;
        return !options.file.empty() || (!from.empty() && !to.empty() && !(topics.empty() && ros_topics.empty()));
      },
      "give a FILE, or else all of --from, --to and --topic or --ros-topic");
}

void add_file_commands(CLI::App& app, Chosen& chosen) {
  const Command<InitOptions> init(app, "init", "Print a first configuration file, which routes what a domain has",
                                  "init --from 0 --to 1 > routes.yaml", init_command, chosen);
  init.option("--from", "ID", init->from, parse_domain_id, "The domain to read")->required();
  init.option("--to", "ID", init->to, parse_domain_id, "The domain to write")->required();
  init.wait(init->wait);
  init.require([](const InitOptions& options) { return options.from != options.to; },
               "--from and --to name the same domain");

  const Command<CheckOptions> check(app, "check", "Validate a configuration file, joining no domain",
                                    "check routes.yaml", check_command, chosen);
  check.option("FILE", "", check->file, "The configuration file")->required();
  check.flag("--print", check->print, "Print it with profiles and units resolved");

  const Command<ImportOptions> import(app, "import",
                                      "Print a configuration that does what a ROS 2 domain_bridge file does",
                                      "import bridge.yaml --from 0 --to 1 > routes.yaml", import_command, chosen);
  import.option("FILE", "", import->file, "The domain_bridge file")->required();
  import.option("--from", "ID", import->domains.from, parse_domain_id, "Bridge every topic from this domain");
  import.option("--to", "ID", import->domains.to, parse_domain_id, "Bridge every topic to this domain");

  const auto print_schema = [](NoOptions) { return std::fputs(json_schema().c_str(), stdout) < 0 ? EX_IOERR : EX_OK; };
  const Command<NoOptions> schema(app, "schema", "Print a JSON Schema of the configuration file, for editors",
                                  "schema > qosbridge.schema.json", print_schema, chosen);
}

void add_router_commands(CLI::App& app, Chosen& chosen) {
  const Command<StatusOptions> status(app, "status", "Show a running router's routes, rates, drops and problems",
                                      "status --problems\nstatus --watch --topic '/camera/*'", status_command, chosen);
  status.option("--address", "HOST:PORT", status->address, parse_address,
                "The router's metrics address (default 127.0.0.1:9464)");
  status.option("--route", "NAME", status->filter.route, "Only this route");
  status.option("--topic", "PATTERN", status->filter.topic, "Only these topics, by their DDS or ROS 2 names");
  status.flag("--problems", status->filter.only_problems, "Only the problems");
  status.flag("--json", status->json, "Print JSON");
  status.flag("--watch", status->watch, "Print again every second");

  const Command<ReloadOptions> reload(app, "reload",
                                      "Make a running router read its file again; exits 78 if it refuses",
                                      "reload 4711", reload_command, chosen);
  reload.option("PID", "", reload->process, parse_process_id, "The router's process id")->required();
}

void add_domain_commands(CLI::App& app, Chosen& chosen) {
  const Command<TopicsOptions> topics(
      app, "topics", "List a domain's topics, with their types, writers, readers and QoS",
      "topics --domain 0\ntopics --domain 0 '/camera/*' --json", topics_command, chosen);
  topics.option("PATTERN", "", topics->pattern, "Only these topics, by their DDS or ROS 2 names");
  const auto alone = [](const std::string& name) { return Names{name}; };
  topics.option("--domain", "N", topics->domains, alone, "A domain's id, or its name in the file")->required();
  topics.option("--config", "FILE", topics->file, "Take domain settings from this file");
  topics.wait(topics->wait);
  topics.flag("--json", topics->json, "Print JSON");

  const Command<EchoOptions> echo(
      app, "echo", "Print a topic's samples, one JSON object a line",
      "echo /odom --domain 0 --count 1\necho Track --domain 0 --types track.idl --filter 'speed > 3.5'", echo_command,
      chosen);
  echo.option("TOPIC", "", echo->topic, "A DDS topic, or a ROS 2 name with its leading slash")->required();
  echo.option("--domain", "N", echo->domain, "A domain's id, or its name in the file")->required();
  echo.option("--config", "FILE", echo->file, "Take domain settings and types from this file");
  echo.option("--types", "PATH", echo->types, "An IDL or .msg file, a folder or a pattern; may repeat")
      ->allow_extra_args(false);
  const auto checked = [](const std::string& text) { return ParsedFilter(text), text; };
  echo.option("--filter", "EXPR", echo->filter, checked, "Print only samples for which this holds");
  const auto count = [](const std::string& text) {
    return parse_integer(text, 1, std::numeric_limits<int64_t>::max());
  };
  echo.option("--count", "N", echo->count, count, "Exit after this many lines");

  const Command<DoctorOptions> doctor(
      app, "doctor", "Explain why writers and readers do not talk; exits 1 if some do not",
      "doctor --domain 0 --domain 1\ndoctor --config routes.yaml", doctor_command, chosen);
  doctor.option("--domain", "N", doctor->domains, "A domain's id, or its name in the file; may repeat");
  doctor.option("--config", "FILE", doctor->file, "Take domain settings and routes from this file");
  doctor.wait(doctor->wait);
  doctor.flag("--json", doctor->json, "Print JSON");
}

void add_store(CLI::App& app, Chosen& chosen) {
  using Action = StoreOptions::Action;
  auto* store = app.add_subcommand("store", "List, purge, verify or back up persistent data")
                    ->require_subcommand(1)
                    ->footer("store list --config routes.yaml");
  const auto add_action = [&](const char* name, Action action, const char* help, const char* examples) {
    Command<StoreOptions> command(*store, name, help, examples, store_command, chosen);
    command->action = action;
    command.option("--store", "DIR", command->directory, "The store's directory");
    command.option("--config", "FILE", command->file, "Take the directory from this file");
    return command;
  };
  add_action("list", Action::list, "Show what is stored", "store list --config routes.yaml");
  add_action("verify", Action::verify, "Check every page and sample; exits 74 if one is damaged",
             "store verify --store qosbridge-state");
  const auto backup = add_action("backup", Action::backup, "Copy the store, even while a router uses it",
                                 "store backup /srv/backup --config routes.yaml");
  backup.option("DESTINATION", "", backup->destination, "A directory that has no store yet")->required();
  const auto purge = add_action("purge", Action::purge, "Delete stored data; no router may be using the store",
                                "store purge --route maps --config routes.yaml");
  auto* route = purge.option("--route", "NAME", purge->route, "Of this route");
  auto* topic = purge.option("--topic", "PATTERN", purge->topic, "Of these source topics");
  purge.flag("--all", purge->all, "Of every route")->excludes(route)->excludes(topic);
  purge.require(
      [](const StoreOptions& options) { return !options.route.empty() || !options.topic.empty() || options.all; },
      "give --route, --topic or --all");
}

void add_help(CLI::App& app, Chosen& chosen) {
  struct Words {
    Names words;
  };
  const auto print = [&app](const Words& asked) {
    try {
      fmt::print("{}", help_text(command_named(app, asked.words)));
      return EX_OK;
    } catch (const BadValue& error) {
      fmt::print(stderr, "qosbridge help: {}\n", error.what());
      return EX_USAGE;
    }
  };
  const Command<Words> help(app, "help", "Describe a command", "help run\nhelp store backup", print, chosen);
  help.option("COMMAND", "", help->words, "With none, it lists them");
}

std::string version_text() {
  const cyclone::Library& library = cyclone::loaded_library();
  return fmt::format("qosbridge {} (Cyclone DDS {})\n{}", version, library.version,
                     library.fault.empty() ? "library: " + printable(library.file.string()) : library.fault);
}

int dispatch(int argc, char** argv) {
  CLI::App app("Routes DDS topics between domains and partitions, and adapts their QoS.", "qosbridge");
  app.formatter_fn([](const CLI::App* command, const std::string&, CLI::AppFormatMode) { return help_text(*command); });
  app.set_help_flag("-h,--help", "Print this help");
  app.set_version_flag("--version", version_text)->description("Print the version, and the Cyclone DDS library in use");
  app.require_subcommand(0, 1)->footer(
      "topics --domain 0\ninit --from 0 --to 1 > routes.yaml\nrun routes.yaml\nhelp run");

  Chosen chosen;
  add_run(app, chosen);
  add_router_commands(app, chosen);
  add_domain_commands(app, chosen);
  add_file_commands(app, chosen);
  add_store(app, chosen);
  const Command<NoOptions> demo(
      app, "demo", "Run a publisher, the router and a late subscriber on loopback", "demo",
      [](NoOptions) { return demo_command(); }, chosen);
  add_help(app, chosen);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);
    fmt::print(stderr, "{}", complaint(app, {argv + 1, argv + argc}, error));
    return EX_USAGE;
  }
  if (!chosen) {
    fmt::print(stderr, "{}", help_text(app));
    return EX_USAGE;
  }
  cyclone::set_log_sink(log::from_cyclone);
  return chosen();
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
