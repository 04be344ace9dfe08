#include "router/link/links.h"

#include <pthread.h>

#include <asio/post.hpp>
#include <csignal>
#include <future>
#include <thread>

#include "router/link/dialer.h"
#include "router/link/listener.h"

namespace qosbridge::link {

using namespace std::chrono_literals;

struct Links::State {
  State(const std::string& domain, Events events)
      : context(printable(domain), std::move(events), [this] { asio::post(context.io, [this] { flush_ready(); }); }) {}

  void flush_ready() {
    for (const ConnectionId id : context.exchange.take_ready()) {
      if (const auto found = context.connections.find(id); found != context.connections.end())
        std::shared_ptr(found->second)->flush();
    }
  }

  /// Over a copy, since a connection that closes leaves the list.
  void for_each_connection(const std::function<void(Connection&)>& visit) {
    for (const auto& [id, connection] : std::map(context.connections)) visit(*connection);
  }

  void tick() {
    const TimePoint now = steady_now();
    for_each_connection([&](Connection& connection) { connection.tick(now); });
    for (const Prefix& address : context.exchange.tick(now)) {
      if (context.events.on_forgotten) context.events.on_forgotten(address);
    }
    timer.expires_after(250ms);
    timer.async_wait([this](const std::error_code& error) {
      if (!error) tick();
    });
  }

  void configure(Settings settings) {
    context.settings = std::move(settings);
    std::erase_if(dialers, [&](const auto& entry) {
      const bool stays = std::ranges::count(context.settings.peers, entry.first) > 0;
      if (!stays) entry.second->hang_up();
      return !stays;
    });
    for_each_connection(&Connection::reconsider);
    for (const auto& peer : context.settings.peers) {
      auto& dialer = dialers[peer];
      if (!dialer) dialer = std::make_shared<Dialer>(context, peer);
      dialer->call_now();
    }
  }

  /// Runs `work` on the thread, and waits for that.
  void call(const std::function<void()>& work) {
    if (!thread.joinable()) return work();
    std::packaged_task<void()> task(work);
    std::future<void> done = task.get_future();
    asio::post(context.io, std::move(task));
    done.get();
  }

  void run() {
    // OpenSSL writes to sockets that their peers have closed.
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    pthread_setname_np(pthread_self(), "links");
    tick();
    context.io.run();
  }

  Context context;
  asio::steady_timer timer{context.io};
  std::optional<Listener> listener;
  std::map<std::string, std::shared_ptr<Dialer>> dialers;
  std::thread thread;
};

Links::Links(const std::string& domain, uint16_t port, bool is_loopback_only, Events events) {
  try {
    state_ = std::make_unique<State>(domain, std::move(events));
  } catch (const std::system_error& error) {
    throw LinkError(error.what());
  }
  if (port != 0) state_->listener.emplace(state_->context, port, is_loopback_only);
}

Links::~Links() {
  stop_events();
  for (const TimePoint until = steady_now() + 200ms; steady_now() < until; std::this_thread::sleep_for(2ms)) {
    bool is_idle = true;
    state_->call([&] {
      state_->flush_ready();
      state_->for_each_connection([&](const Connection& connection) { is_idle = is_idle && connection.is_idle(); });
    });
    if (is_idle) break;
  }
  state_->call([&] {
    state_->configure({{}, state_->context.settings.tls});
    state_->for_each_connection([](Connection& connection) { connection.close({"the router is leaving"}); });
    state_->context.io.stop();
  });
  if (state_->thread.joinable()) state_->thread.join();
}

void Links::configure(Settings settings) {
  state_->call([&] { state_->configure(std::move(settings)); });
  if (!state_->thread.joinable()) state_->thread = std::thread([state = state_.get()] { state->run(); });
}

void Links::on_network_change() {
  asio::post(state_->context.io, [state = state_.get()] {
    state->for_each_connection(&Connection::on_network_change);
    for (const auto& [peer, dialer] : state->dialers) dialer->call_now();
  });
}

void Links::set_dscp(uint8_t dscp) { state_->context.dscp = dscp; }

void Links::stop_events() {
  state_->call([&] { state_->context.events = {}; });
}

Exchange& Links::exchange() const { return state_->context.exchange; }

}  // namespace qosbridge::link
