// Examples from the manual.
#pragma once

#include <string>
#include <vector>

namespace qosbridge::test {

inline std::vector<std::string> code_blocks(const std::string& page, const std::string& language) {
  const std::string opening = "```" + language + "\n";
  std::vector<std::string> blocks;
  for (size_t start = page.find(opening); start != std::string::npos; start = page.find(opening, start)) {
    start += opening.size();
    blocks.push_back(page.substr(start, page.find("```", start) - start));
  }
  return blocks;
}

}  // namespace qosbridge::test
