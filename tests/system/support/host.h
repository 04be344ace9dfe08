// Further hosts for one test: network namespaces that are wired to each other and to nothing else.
#pragma once

#include <memory>
#include <string>

namespace qosbridge::test {

class Host {
 public:
  /// One with nothing but loopback. Needs `has_own_network`.
  static Host make();
  /// The one that this thread is on.
  static Host current();

  /// Runs `work` there. The sockets, threads and processes that it makes stay there.
  template <class Work>
  auto on(Work work) const {
    const auto visit = enter();
    return work();
  }

  /// Joins the two by the interface netN, on which this one is 10.N.0.1 and fd00:N::1, and the other has a 2.
  void wire_to(const Host& other, int n) const;
  /// Drops this share of the packets that come in from other hosts.
  void lose(int percent) const;
  /// Since the last call of `lose`.
  [[nodiscard]] int packets_lost() const;

 private:
  [[nodiscard]] std::shared_ptr<void> enter() const;
  /// Gives its output. Throws if it fails.
  std::string shell(const std::string& script) const;

  /// Of the namespace. Null where the tests have none.
  std::shared_ptr<const int> descriptor_;
};

}  // namespace qosbridge::test
