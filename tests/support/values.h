// Short ways to write the values that tests need.
#pragma once

#include <string>
#include <string_view>

#include "config/load.h"
#include "routes/endpoint.h"

namespace qosbridge::test {

using namespace std::chrono_literals;

Loaded load(std::string_view yaml, const std::map<std::string, std::string>& environment = {});

/// Throws if the YAML has errors.
Config config_of(std::string_view yaml);

/// `base` with the keys of a `qos` map laid over it. The braces are left out: "reliability: reliable, depth: 5".
Qos qos(std::string_view keys, Qos base = {});

/// As a Cyclone writer's defaults: reliable, and with autodispose.
Qos writer_qos(std::string_view keys = "");

Guid guid(uint8_t number);

Endpoint writer(std::string_view keys = "", Names partitions = {""}, uint8_t number = 1);
Endpoint reader(std::string_view keys = "", Names partitions = {""}, uint8_t number = 101);

std::string lines(const Names& names);

/// The errors of a file, a line each.
std::string errors(const std::string& yaml);

}  // namespace qosbridge::test
