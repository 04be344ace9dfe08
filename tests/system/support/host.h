// Further hosts for one test: network namespaces that are wired to each other and to nothing else.
#pragma once

#include <memory>
#include <string>

#include "tests/support/folder.h"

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

  /// Answers TCP packets from other hosts with a reset, until one has come.
  void reset_connections() const;
  /// Limits what it sends on netN to a rate such as 2mbit.
  void slow_down(int n, const std::string& rate) const;
  /// Gives netN this address in place of the IPv4 address that it has.
  void readdress(int n, const std::string& address) const;
  /// Gives its output. Throws if it fails.
  std::string shell(const std::string& script) const;

 private:
  [[nodiscard]] std::shared_ptr<void> enter() const;

  /// Of the namespace. Null where the tests have none.
  std::shared_ptr<const int> descriptor_;
};

/// Takes the place of /etc/hosts for this thread and the programs that it starts. Needs `has_own_network`.
class HostNames {
 public:
  HostNames();
  HostNames(const HostNames&) = delete;
  HostNames& operator=(const HostNames&) = delete;
  ~HostNames();

  /// It knows no other.
  void set(const std::string& name, const std::string& address) const;

 private:
  Folder folder_;
};

}  // namespace qosbridge::test
