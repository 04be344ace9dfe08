#include "routes/durability/database.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sqlite3.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <vector>

#include "config/model/text.h"

namespace qosbridge {
namespace {

/// "QBRG"
constexpr int64_t application_id = 0x51425247;

/// Step N takes a store from format N to N + 1. A released step never changes; docs/durability.md has the format.
constexpr std::array<const char*, Database::format_version> migrations{R"(
  CREATE TABLE archives (id INTEGER PRIMARY KEY, route BLOB NOT NULL, output BLOB NOT NULL, topic BLOB NOT NULL,
    type BLOB NOT NULL, keyed INTEGER NOT NULL, writer BLOB NOT NULL, is_cyclone INTEGER NOT NULL,
    type_information BLOB NOT NULL, type_mapping BLOB NOT NULL) STRICT;
  CREATE TABLE policies (archive INTEGER NOT NULL, name BLOB NOT NULL, member BLOB NOT NULL, value BLOB NOT NULL) STRICT;
  CREATE INDEX policies_by_archive ON policies (archive);
  CREATE TABLE marks (archive INTEGER NOT NULL, writer BLOB NOT NULL, sequence INTEGER NOT NULL,
    PRIMARY KEY (archive, writer)) STRICT, WITHOUT ROWID;
  CREATE TABLE samples (id INTEGER PRIMARY KEY, flags INTEGER NOT NULL, key BLOB NOT NULL, source_time INTEGER NOT NULL,
    arrival INTEGER NOT NULL, expiry INTEGER NOT NULL, checksum INTEGER NOT NULL, payload BLOB NOT NULL) STRICT;
)"};

std::string describe(int error) {
  return error_text(error) +
         (error == EROFS ? " (a systemd unit can write only to its state directory and its ReadWritePaths=)" : "");
}

/// SQLite would say no more than that it cannot open the file.
void require_writable(const std::filesystem::path& path) {
  if (faccessat(AT_FDCWD, path.c_str(), W_OK, AT_EACCESS) == 0 || errno == ENOENT) return;
  const int error = errno;
  throw StoreError(fmt::format("cannot write to {}: {}", in_quotes(path.string()), describe(error)), true);
}

/// Of a file, or of the names in a directory.
void flush(const std::filesystem::path& path) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = descriptor < 0 || fsync(descriptor) != 0 ? errno : 0;
  if (descriptor >= 0) close(descriptor);
  // Some file systems cannot flush a directory, and a directory above the store need not be readable.
  if (error != 0 && error != EINVAL && error != EACCES)
    throw StoreError(fmt::format("cannot flush {}: {}", in_quotes(path.string()), describe(error)), true);
}

/// So that it is still there after a power cut.
void make_directory(const std::filesystem::path& directory) {
  std::error_code error;
  std::vector<std::filesystem::path> parents;
  for (auto path = std::filesystem::absolute(directory); !std::filesystem::exists(path, error) && !error;)
    parents.push_back(path = path.parent_path());
  if (!error) std::filesystem::create_directories(directory, error);
  if (error) throw StoreError(describe(error.value()), true);
  for (const auto& parent : parents) flush(parent);
}

void check(int result, sqlite3* connection) {
  if (result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE) return;
  const int kind = result & 0xFF;
  const std::string reason = printable(connection != nullptr ? sqlite3_errmsg(connection) : sqlite3_errstr(result));
  if (kind == SQLITE_CORRUPT || kind == SQLITE_NOTADB) throw StoreError("it is damaged: " + reason);
  const int cause = connection != nullptr && kind == SQLITE_IOERR ? sqlite3_system_errno(connection) : 0;
  throw StoreError(cause == 0 ? reason : reason + ": " + describe(cause),
                   kind == SQLITE_FULL || kind == SQLITE_READONLY || kind == SQLITE_IOERR || kind == SQLITE_CANTOPEN);
}

std::string uri_of(const std::filesystem::path& file) {
  std::string uri = "file:";
  for (const char c : std::filesystem::absolute(file).string())
    uri += c == '/' ? "/" : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  return uri;
}

}  // namespace

Statement::Statement(sqlite3* connection, const char* sql) : handle_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* made = nullptr;
  check(sqlite3_prepare_v2(connection, sql, -1, &made, nullptr), connection);
  handle_.reset(made);
}

bool Statement::step() {
  const int result = sqlite3_step(handle_.get());
  check(result, sqlite3_db_handle(handle_.get()));
  return result == SQLITE_ROW;
}

void Statement::reset() { sqlite3_reset(handle_.get()); }

void Statement::bind(int index, int64_t value) { check(sqlite3_bind_int64(handle_.get(), index, value), nullptr); }

void Statement::bind(int index, std::string_view value) {
  check(sqlite3_bind_blob64(handle_.get(), index, value.empty() ? "" : value.data(), value.size(), SQLITE_STATIC),
        nullptr);
}

int64_t Statement::integer(int column) const { return sqlite3_column_int64(handle_.get(), column); }

std::string_view Statement::bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(handle_.get(), column));
  return {data, static_cast<size_t>(sqlite3_column_bytes(handle_.get(), column))};
}

Database::Database(const std::filesystem::path& directory, Access access) : handle_(nullptr, sqlite3_close_v2) {
  const std::string uri = uri_of(file_in(directory));
  if (access == Access::read) {
    try {
      open(uri, SQLITE_OPEN_READONLY);
    } catch (const StoreError& error) {
      if (!error.is_of_disk) throw;
      // On a read-only disk SQLite cannot make its log or the log's index. With no log it needs neither, and with one
      // it can keep the index in memory.
      const bool has_log = std::filesystem::exists(log_in(directory));
      open(uri + (has_log ? "?vfs=unix-none" : "?immutable=1"), SQLITE_OPEN_READONLY);
    }
    return;
  }
  for (const auto& path : {directory, file_in(directory), log_in(directory)}) require_writable(path);
  open(uri, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
  if (sqlite3_db_readonly(handle_.get(), "main") != 0) throw StoreError("the file is read-only", true);
  // With FULL, a commit is on the disk when it returns.
  execute(
      "PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA "
      "journal_size_limit = 16777216");
  if (version_ < format_version) {
    transaction([&] {
      for (auto step = static_cast<size_t>(version_); step < migrations.size(); ++step) execute(migrations.at(step));
      execute(
          fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", application_id, format_version).c_str());
    });
    version_ = format_version;
  }
  sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);
}

void Database::open(const std::string& uri, int flags) {
  sqlite3* opened = nullptr;
  const int result = sqlite3_open_v2(uri.c_str(), &opened, flags | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, nullptr);
  handle_.reset(opened);
  check(result, opened);
  // Even closing would write to the file, and it is not known to be sound yet.
  sqlite3_db_config(opened, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  sqlite3_busy_timeout(opened, 2000);
  if (uri.ends_with("?vfs=unix-none")) execute("PRAGMA locking_mode = EXCLUSIVE");
  identify();
}

void Database::identify() {
  version_ = pragma("PRAGMA user_version");
  if (version_ == 0 && pragma("SELECT count(*) FROM sqlite_schema") == 0) return;
  if (pragma("PRAGMA application_id") != application_id || version_ <= 0)
    throw StoreError("it is not a qosbridge store");
  if (version_ > format_version) {
    throw StoreError(
        fmt::format("it has format {}, which is newer than this qosbridge's format {}", version_, format_version));
  }
}

int64_t Database::pragma(const char* sql) const {
  Statement statement = prepare(sql);
  return statement.step() ? statement.integer(0) : 0;
}

void Database::execute(const char* sql) const {
  check(sqlite3_exec(handle_.get(), sql, nullptr, nullptr, nullptr), handle_.get());
}

void Database::transaction(const std::function<void()>& work) const {
  execute("BEGIN IMMEDIATE");
  try {
    work();
    execute("COMMIT");
  } catch (const StoreError&) {
    sqlite3_exec(handle_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
}

void Database::check_pages() const {
  Statement statement = prepare("PRAGMA quick_check(1)");
  if (statement.step() && statement.bytes(0) != "ok")
    throw StoreError("it is damaged: " + printable(statement.bytes(0)));
}

bool Database::has_moved() const {
  int moved = 0;
  sqlite3_file_control(handle_.get(), "main", SQLITE_FCNTL_HAS_MOVED, &moved);
  return moved != 0;
}

void Database::checkpoint() const { execute("PRAGMA wal_checkpoint(TRUNCATE)"); }

void Database::copy_to(const std::filesystem::path& directory) const {
  const std::filesystem::path file = std::filesystem::absolute(file_in(directory));
  const std::string partial = file.string() + ".partial";
  std::error_code error;
  // A log that is left of another store would be applied to this one.
  for (const char* ending : {".partial", "-wal", "-shm"}) std::filesystem::remove(file.string() + ending, error);
  prepare("VACUUM INTO CAST(? AS TEXT)").with(partial).step();
  flush(partial);
  std::filesystem::rename(partial, file, error);
  if (error) throw StoreError(describe(error.value()), true);
  flush(directory);
}

StoreLock::StoreLock(const std::filesystem::path& directory) {
  make_directory(directory);
  descriptor_ = ::open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor_ < 0) throw StoreError(std::generic_category().message(errno));
  if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0) return;
  close(descriptor_);
  throw StoreError("it is in use by another qosbridge; give each router a store of its own");
}

StoreLock::~StoreLock() { close(descriptor_); }

uint64_t store_size(const std::filesystem::path& directory) {
  uint64_t bytes = 0;
  for (const char* ending : {"", "-wal"}) {
    std::error_code error;
    const uint64_t size = std::filesystem::file_size(Database::file_in(directory).string() + ending, error);
    bytes += error ? 0 : size;
  }
  return bytes;
}

}  // namespace qosbridge
