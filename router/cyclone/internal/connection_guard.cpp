// Cyclone 0.10 frees a broken TCP connection on its receive thread while another thread may still be writing to it,
// and never frees one that a write found broken. So here a closed connection is freed once enough others have closed.
#include <dlfcn.h>

#include <deque>
#include <mutex>
#include <utility>

#include "router/cyclone/internal/internals.h"

namespace qosbridge::cyclone {
namespace {

constexpr size_t most_closed = 32;

std::mutex mutex;
std::deque<ddsi_tran_conn*> closed;
/// Cyclone's own, which are the same for every domain.
ddsi_tran_close_conn_fn_t real_close = nullptr;
ddsi_tran_free_fn_t real_free = nullptr;

void release(ddsi_tran_conn* connection) { connection->m_factory->m_release_conn_fn(connection); }

void close_connection(ddsi_tran_conn* connection) {
  real_close(connection);
  ddsrt_atomic_inc32(&connection->m_count);
  const std::lock_guard lock(mutex);
  closed.push_back(connection);
  if (closed.size() <= most_closed) return;
  release(closed.front());
  closed.pop_front();
}

/// The domain's threads have ended by now.
void free_factory(ddsi_tran_factory* factory) {
  factory->m_close_conn_fn = real_close;
  std::unique_lock lock(mutex);
  std::erase_if(closed, [&](ddsi_tran_conn* connection) {
    if (connection->m_factory != factory) return false;
    release(connection);
    return true;
  });
  lock.unlock();
  real_free(factory);
}

}  // namespace

}  // namespace qosbridge::cyclone

/// Takes the place of Cyclone's own, which it calls before it has any connection.
extern "C" ddsi_tran_factory* ddsi_factory_find(const ddsi_domaingv* gv, const char* type) {
  using namespace qosbridge::cyclone;
  static const auto real = reinterpret_cast<decltype(&ddsi_factory_find)>(dlsym(RTLD_NEXT, "ddsi_factory_find"));
  ddsi_tran_factory* factory = real(gv, type);
  if (factory != nullptr && factory->m_stream && factory->m_close_conn_fn != close_connection) {
    const std::lock_guard lock(mutex);
    real_close = std::exchange(factory->m_close_conn_fn, close_connection);
    real_free = std::exchange(factory->m_free_fn, free_factory);
  }
  return factory;
}
