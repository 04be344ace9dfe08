#include "config/model/encoding.h"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "config/model/text.h"
#include "config/model/units.h"

namespace qosbridge {
namespace {

using namespace std::string_view_literals;

/// The iconv name of a UTF-16 file's encoding, known from its mark or from a first character in ASCII. Else null.
const char* utf16_flavour(std::string_view bytes) {
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xFF\xFE") || (bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || (bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  return nullptr;
}

/// Converts as far as the input is well formed, and says whether that was all of it.
bool convert_to_utf8(const char* encoding, std::string bytes, std::string& out) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) return false;
  out.resize(bytes.size() * 2);
  char* from = bytes.data();
  size_t from_left = bytes.size();
  char* to = out.data();
  size_t to_left = out.size();
  iconv(converter, &from, &from_left, &to, &to_left);
  iconv_close(converter);
  out.resize(out.size() - to_left);
  return from_left == 0;
}

std::string with_unix_line_ends(std::string_view text) {
  std::string out;
  out.reserve(text.size());
  for (size_t i = 0; i < text.size(); ++i) {
    if (text.substr(i).starts_with("\r\n")) continue;
    out += text[i] == '\r' ? '\n' : text[i];
  }
  return out;
}

}  // namespace

std::string read_file(const std::filesystem::path& path) {
  const auto fail = [] { return BadValue(std::generic_category().message(errno)); };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  if (!file) throw fail();
  std::string bytes;
  std::array<char, 65536> chunk{};
  while (const size_t got = std::fread(chunk.data(), 1, chunk.size(), file.get())) {
    bytes.append(chunk.data(), got);
    if (bytes.size() > largest_file) throw BadValue("it is larger than the limit of " + format_size(largest_file));
  }
  if (std::ferror(file.get()) != 0) throw fail();
  return bytes;
}

Place place_in(std::string_view text, size_t offset) {
  const std::string_view before = text.substr(0, offset);
  const size_t line_start = before.rfind('\n') + 1;
  return {static_cast<int>(std::count(before.begin(), before.end(), '\n')) + 1,
          static_cast<int>(before.size() - line_start) + 1};
}

std::string latin1_to_utf8(std::string_view bytes) {
  std::string text;
  convert_to_utf8("ISO-8859-1", std::string(bytes), text);
  return text;
}

std::optional<std::string> decode_text(std::string_view bytes, Diagnostics& diagnostics, int file) {
  const auto report = [&](Place at, std::string message) {
    diagnostics.error({at.line, at.column, file}, std::move(message));
  };
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) {
    report({1, 1}, "the file's encoding is UTF-32; save it as UTF-8");
    return std::nullopt;
  }
  std::string converted;
  if (const char* encoding = utf16_flavour(bytes)) {
    if (!convert_to_utf8(encoding, std::string(bytes), converted)) {
      report(place_in(converted, converted.size()), "the file's UTF-16 is broken or cut short here");
      return std::nullopt;
    }
    bytes = converted;
  }
  constexpr auto byte_order_mark = "\xEF\xBB\xBF"sv;
  while (bytes.starts_with(byte_order_mark)) bytes.remove_prefix(byte_order_mark.size());

  std::string text = with_unix_line_ends(bytes);
  for (size_t at = 0; at < text.size();) {
    const auto byte = static_cast<unsigned char>(text[at]);
    const size_t length = utf8_sequence_length(std::string_view(text).substr(at));
    if (length == 0) {
      report(place_in(text, at),
             fmt::format("the byte 0x{:02X} is not UTF-8: the file seems to have a legacy encoding such as "
                         "Latin-1 or Windows-1252; save it as UTF-8",
                         byte));
      return std::nullopt;
    }
    if (byte < 0x20 && byte != '\n' && byte != '\t') {
      report(place_in(text, at), fmt::format("the control character 0x{:02X} is not text", byte));
      return std::nullopt;
    }
    at += length;
  }
  return text;
}

}  // namespace qosbridge
