// Pieces of a JSON Schema, as JSON text. Each value that may come from the environment also takes `${NAME}`.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "config/model/text.h"

namespace qosbridge::schema {

using Members = std::vector<std::pair<std::string_view, std::string>>;

std::string text();
std::string flag();
std::string integer(int64_t least, int64_t most);
/// A number and one of the units.
std::string quantity(const Names& units);
/// Offers the names, and takes their other spellings too.
std::string choice(const Names& names);

std::string any_of(const Names& schemas);
std::string one_or_list(const std::string& item);
std::string map_of(const std::string& value);
std::string object(const Members& members, const Names& required = {});

/// The whole document, indented.
std::string document(const std::string& root);

}  // namespace qosbridge::schema
