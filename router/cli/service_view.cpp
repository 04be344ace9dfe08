#include "router/cli/service_view.h"

#include <cstdlib>
#include <system_error>

#include "config/model/substrings.h"

namespace qosbridge {
namespace {

namespace fs = std::filesystem;

}  // namespace

ServiceView::ServiceView(std::string file)
    : file_(std::move(file)), unit_(file_.empty() ? std::nullopt : unit_that_runs(file_)) {
  // Inside the unit, as in an ExecStartPre=, systemd has seen to all this.
  if (!unit_ || process_environment("STATE_DIRECTORY") == unit_->state_directory) return;
  if (!unit_->credentials.empty() && !process_environment("CREDENTIALS_DIRECTORY")) {
    credentials_ = fs::temp_directory_path() / "qosbridge-credentials-XXXXXX";
    if (mkdtemp(credentials_.data()) == nullptr)
      throw std::system_error(errno, std::generic_category(), "cannot make " + credentials_);
    for (const auto& [name, source] : unit_->credentials) fs::create_symlink(source, fs::path(credentials_) / name);
    setenv("CREDENTIALS_DIRECTORY", credentials_.c_str(), 1);
  }
  if (!unit_->state_directory.empty()) setenv("STATE_DIRECTORY", unit_->state_directory.c_str(), 0);
  for (const auto& [name, value] : unit_->variables) {
    const std::string own =
        credentials_.empty() ? value : replaced(value, unit_->credentials_directory.string(), credentials_);
    setenv(name.c_str(), own.c_str(), 1);
  }
}

ServiceView::~ServiceView() {
  std::error_code ignored;
  if (!credentials_.empty()) fs::remove_all(credentials_, ignored);
}

Loaded ServiceView::load() const {
  if (file_.empty()) return {Config(), {}, {}};
  Loaded loaded = load_file(file_);
  if (!unit_) return loaded;
  for (const auto& sentence : unit_->unread)
    loaded.warnings.push_back(file_ + ": " + std::string(warning_tag) + sentence);
  review_store(*unit_, file_, loaded);
  for (Names* lines : {&loaded.errors, &loaded.warnings}) {
    for (auto& line : *lines) line = with_its_paths(line);
  }
  return loaded;
}

std::string ServiceView::with_its_paths(std::string text) const {
  return credentials_.empty() ? text : replaced(text, credentials_, unit_->credentials_directory.string());
}

void review_store(const InstalledUnit& unit, const std::string& file, Loaded& loaded) {
  if (!loaded.config || loaded.config->store.empty()) return;
  if (const std::string objection = unit.objection_to_store(loaded.config->store); !objection.empty())
    loaded.warnings.push_back(file + ": " + std::string(warning_tag) + objection);
}

}  // namespace qosbridge
