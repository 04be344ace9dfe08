#include "metrics/text_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace qosbridge {
namespace {

constexpr size_t text_columns = 3;
constexpr size_t gap = 2;

bool starts_letter(char c) { return (static_cast<unsigned char>(c) & 0xC0U) != 0x80; }
size_t letters_in(std::string_view text) { return static_cast<size_t>(std::ranges::count_if(text, starts_letter)); }

size_t offset_of_letter(std::string_view text, size_t letter) {
  size_t at = 0;
  for (; at < text.size() && (!starts_letter(text[at]) || letter-- > 0);) ++at;
  return at;
}

/// Names differ most at their ends, so the middle goes.
std::string shortened(const std::string& name, size_t width) {
  const size_t letters = letters_in(name);
  if (letters <= width) return name;
  const size_t head = (width - 1) / 3;
  return name.substr(0, offset_of_letter(name, head)) + "…" +
         name.substr(offset_of_letter(name, letters - (width - 1 - head)));
}

std::vector<size_t> widths_of(const std::vector<Names>& rows) {
  std::vector<size_t> widths(rows.front().size());
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], letters_in(row[i]));
  }
  return widths;
}

/// Of the last column, only the heading counts: `fitted` cuts the rest.
size_t whole_width(const std::vector<size_t>& widths, const Names& headings) {
  return std::accumulate(widths.begin(), widths.end() - 1, gap * (widths.size() - 1) + headings.back().size());
}

}  // namespace

std::string aligned(std::vector<Names> rows, size_t columns, const Names& spare) {
  std::vector<size_t> widths = widths_of(rows);
  const Names& headings = rows.front();
  for (const auto& heading : spare) {
    if (whole_width(widths, headings) <= columns) break;
    const auto place = std::ranges::find(headings, heading) - headings.begin();
    for (auto& row : rows) {
      if (place < std::ssize(row)) row.erase(row.begin() + place);
    }
    widths.erase(widths.begin() + place);
  }
  constexpr size_t narrowest = 8;
  for (auto widest = widths.begin(); whole_width(widths, headings) > columns; --*widest) {
    widest = std::max_element(widths.begin(), widths.begin() + text_columns);
    if (*widest <= narrowest) break;
  }
  std::string out;
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string cell = shortened(row[i], widths[i]);
      const std::string padding(widths[i] - letters_in(cell), ' ');
      out += (i >= text_columns && i + 1 < widths.size() ? padding + cell : cell + padding).append(gap, ' ');
    }
    out.erase(out.find_last_not_of(' ') + 1);
    out += '\n';
  }
  return out;
}

std::string wrapped(std::string_view line, size_t columns) {
  std::string out;
  constexpr size_t narrowest = 20;
  for (size_t room = std::max(columns, narrowest); letters_in(line) > room; room = std::max(columns, narrowest) - gap) {
    const size_t most = offset_of_letter(line, room);
    const size_t space = line.rfind(' ', most);
    const bool is_at_space = space != std::string_view::npos && space > most / 2;
    out.append(line.substr(0, is_at_space ? space : most)).append("\n").append(gap, ' ');
    line.remove_prefix(is_at_space ? space + 1 : most);
  }
  return out.append(line) + "\n";
}

std::string fitted(std::string_view text, Screen screen, std::string_view hint) {
  const auto cut = [&](std::string_view line) {
    const bool fits = letters_in(line) <= screen.columns;
    return std::string(fits ? line : line.substr(0, offset_of_letter(line, screen.columns - 1))) +
           (fits ? "\n" : "…\n");
  };
  const auto lines = static_cast<size_t>(std::ranges::count(text, '\n'));
  const size_t shown = lines <= screen.lines ? lines : std::max<size_t>(screen.lines, 1) - 1;
  std::string out;
  for (size_t i = 0; i < shown; ++i) {
    out += cut(text.substr(0, text.find('\n')));
    text.remove_prefix(text.find('\n') + 1);
  }
  return shown == lines ? out : out + cut(fmt::format("… {}; {}", counted(lines - shown, "more line"), hint));
}

}  // namespace qosbridge
