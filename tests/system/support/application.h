// Ordinary, typed DDS applications of either vendor. Each talks to the others only over the network.
#pragma once

#include <map>
#include <memory>
#include <ostream>
#include <vector>

#include "tests/system/support/process.h"

namespace qosbridge::test {

enum class Vendor { cyclone, fast_dds };
enum class Type { keyed, keyless, named, appendable, extensible_mutable };
enum class State { alive, disposed, no_writers };
using Bytes = std::vector<uint8_t>;
using Values = std::vector<int>;
using States = std::map<int, State>;

inline void PrintTo(State state, std::ostream* out) {
  *out << std::array{"alive", "disposed", "no_writers"}.at(static_cast<size_t>(state));
}

/// An endpoint to make.
struct Spec {
  /// Keys of a `qos` map. Writers and readers alike start from reliable, and readers from keep-all.
  std::string qos{};
  std::string topic = "T";
  Type type = Type::keyed;
  Names partitions{};
  /// In place of `qos`.
  std::optional<Qos> exact{};

  [[nodiscard]] Qos for_writer() const { return exact ? *exact : writer_qos(qos); }
  [[nodiscard]] Qos for_reader() const {
    return exact ? *exact : test::qos(qos, test::qos("reliability: reliable, history: keep_all"));
  }
};

struct Received {
  int id = 0;
  int value = 0;
  Bytes blob;
  int64_t source_time = 0;
  /// Cyclone's handle of its writer.
  uint64_t writer = 0;
};

/// The key of the type `named` is text made from the id, and for all but this one longer than a key hash.
inline constexpr int short_name = 77;
inline std::string name_for(int id) {
  return (id == short_name ? "n " : "a name that is longer than sixteen bytes ") + std::to_string(id);
}

class Movable {
 public:
  virtual ~Movable() = default;
  /// Changes its partitions, deadline and latency budget. Only Fast DDS can.
  virtual void move_to(const Spec& spec) = 0;
};

class Writer {
 public:
  virtual ~Writer() = default;
  virtual void write(int id, int value, const Bytes& blob = {}) = 0;
  virtual void dispose(int id) = 0;
  virtual void unregister(int id) = 0;
  virtual void assert_liveliness() = 0;
  virtual int matched() = 0;
  virtual bool is_acknowledged() = 0;

  /// Throws if they do not come.
  void await_readers(int count = 1);
};

class Reader {
 public:
  struct Liveliness {
    int alive = 0;
    int not_alive = 0;
  };

  virtual ~Reader() = default;
  virtual int matched() = 0;
  virtual Liveliness liveliness() = 0;

  /// All data so far, in order for each instance.
  const std::vector<Received>& samples();
  Values values();
  Values values_of(int id);
  const States& states();

  /// Each throws if its condition does not come true.
  void await_writers(int count = 1);
  Values await_samples(size_t count);
  /// Gives all values once this one is among them.
  Values await_value(int value);
  void await_states(const States& expected);

 protected:
  /// Takes what has arrived, into the two members.
  virtual void take() = 0;

  std::vector<Received> samples_;
  States states_;
};

class Application {
 public:
  virtual ~Application() = default;
  virtual std::unique_ptr<Writer> writer(const Spec& spec = {}) = 0;
  virtual std::unique_ptr<Reader> reader(const Spec& spec = {}) = 0;
};

std::unique_ptr<Application> fast_dds_application(int domain);
/// One that announces no types, as Fast DDS 2 never does.
std::unique_ptr<Application> typeless_fast_dds_application(int domain);
/// From version 3 on.
bool fast_dds_sends_key_hashes();
/// Also between the participants of this process. Call it before the first is made.
void send_fast_dds_over_the_network();
std::unique_ptr<Application> application(Vendor vendor, int domain);

/// first, first + 1, ..., last.
Values range(int first, int last);
Values sorted(Values values);
/// Bytes that differ with their place and with the seed.
Bytes pattern(size_t size, unsigned seed = 0);

}  // namespace qosbridge::test
