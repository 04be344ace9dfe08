// cpp-httplib sets OpenSSL up as it is loaded, which costs memory that only TLS and DDS Security have a use for.
// OpenSSL sets itself up at its first use, so this takes the place of that call, and passes all later ones on.
#include <dlfcn.h>
#include <openssl/ssl.h>

namespace {

using Initializer = decltype(&OPENSSL_init_ssl);

/// Null while the libraries are being loaded, since the program's own variables are initialized after theirs.
const auto real_initializer = reinterpret_cast<Initializer>(dlsym(RTLD_NEXT, "OPENSSL_init_ssl"));

}  // namespace

extern "C" int OPENSSL_init_ssl(uint64_t opts, const OPENSSL_INIT_SETTINGS* settings) {
  return real_initializer != nullptr ? real_initializer(opts, settings) : 1;
}
