#include "tests/system/support/host.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sched.h>
#include <sys/mount.h>
#include <unistd.h>

#include "tests/system/support/network.h"
#include "tests/system/support/process.h"

namespace qosbridge::test {

Host Host::make() {
  return current().on([] {
    if (unshare(CLONE_NEWNET) != 0) throw std::runtime_error("cannot make a network namespace");
    Host host = current();
    host.shell("ip link set lo up multicast on; ip route add 224.0.0.0/4 dev lo");
    return host;
  });
}

Host Host::current() {
  Host host;
  if (!has_own_network()) return host;
  host.descriptor_ = {new int(open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC)), [](const int* descriptor) {
                        close(*descriptor);
                        delete descriptor;
                      }};
  return host;
}

std::shared_ptr<void> Host::enter() const {
  if (!descriptor_) return nullptr;
  const Host home = current();
  if (setns(*descriptor_, CLONE_NEWNET) != 0) throw std::runtime_error("cannot enter a network namespace");
  return {nullptr, [home](void*) { setns(*home.descriptor_, CLONE_NEWNET); }};
}

std::string Host::shell(const std::string& script) const {
  const Outcome outcome = on([&] { return run({"sh", "-ec", "PATH=$PATH:/usr/sbin; " + script}); });
  if (outcome.status != 0) throw std::runtime_error(script + ": " + outcome.errors);
  return outcome.output;
}

void Host::wire_to(const Host& other, int n) const {
  shell(fmt::format("ip link add net{0} type veth peer name net{0} netns /proc/{1}/fd/{2}", n, getpid(),
                    *other.descriptor_));
  for (const int end : {1, 2}) {
    (end == 1 ? *this : other)
        .shell(
            fmt::format("ip address add 10.{0}.0.{1}/24 dev net{0}; ip address add fd00:{0}::{1}/64 dev net{0} nodad; "
                        "ip link set net{0} addrgenmode none up",
                        n, end));
  }
  const auto is_up = [&](const Host& host) {
    return !host.shell(fmt::format("ip -6 route show table local ff00::/8 dev net{}", n)).empty();
  };
  if (!eventually([&] { return is_up(*this) && is_up(other); })) throw std::runtime_error("a link does not come up");
}

void Host::lose(int percent) const {
  const std::string chance = percent < 100 ? fmt::format("numgen random mod 100 < {}", percent) : "";
  shell(fmt::format(
      "nft 'flush ruleset; add table inet t; add chain inet t c {{ type filter hook prerouting priority -500; }}; "
      "add rule inet t c iifname != lo {} counter drop'",
      chance));
}

void Host::reset_connections() const {
  shell(
      "nft 'flush ruleset; add table inet t; add chain inet t c { type filter hook input priority 0; }; "
      "add rule inet t c iifname != lo meta l4proto tcp counter reject with tcp reset'");
  const bool has_reset = eventually([&] { return packets_lost() > 0; });
  shell("nft flush ruleset");
  if (!has_reset) throw std::runtime_error("there is no connection to reset");
}

void Host::slow_down(int n, const std::string& rate) const {
  shell(fmt::format(
      "ip link set net{0} gso_max_segs 1; tc qdisc replace dev net{0} root tbf rate {1} burst 16k limit 1m", n, rate));
}

void Host::readdress(int n, const std::string& address) const {
  shell(fmt::format("ip -4 address flush dev net{0}; ip address add {1}/24 dev net{0}", n, address));
}

HostNames::HostNames() {
  if (unshare(CLONE_NEWNS) != 0 || mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) != 0 ||
      mount(folder_.write("hosts", "").c_str(), "/etc/hosts", nullptr, MS_BIND, nullptr) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot have names of its own");
}

HostNames::~HostNames() { umount2("/etc/hosts", MNT_DETACH); }

void HostNames::set(const std::string& name, const std::string& address) const {
  folder_.write("hosts", address + " " + name + "\n");
}

int Host::packets_lost() const {
  const std::string rules = shell("nft list ruleset");
  const std::string word = "packets ";
  return std::stoi(rules.substr(rules.find(word) + word.size()));
}

}  // namespace qosbridge::test
