// The values of XTypes' TypeKind, by which every description of a type says what it is.
#pragma once

#include <cstdint>

namespace qosbridge::type_code {

inline constexpr uint8_t none = 0x00;
inline constexpr uint8_t boolean = 0x01;
inline constexpr uint8_t octet = 0x02;
inline constexpr uint8_t int16 = 0x03;
inline constexpr uint8_t int32 = 0x04;
inline constexpr uint8_t int64 = 0x05;
inline constexpr uint8_t uint16 = 0x06;
inline constexpr uint8_t uint32 = 0x07;
inline constexpr uint8_t uint64 = 0x08;
inline constexpr uint8_t float32 = 0x09;
inline constexpr uint8_t float64 = 0x0A;
inline constexpr uint8_t float128 = 0x0B;
inline constexpr uint8_t int8 = 0x0C;
inline constexpr uint8_t uint8 = 0x0D;
inline constexpr uint8_t character = 0x10;
inline constexpr uint8_t wide_character = 0x11;
inline constexpr uint8_t string = 0x20;
inline constexpr uint8_t wide_string = 0x21;
inline constexpr uint8_t alias = 0x30;
inline constexpr uint8_t enumeration = 0x40;
inline constexpr uint8_t bitmask = 0x41;
inline constexpr uint8_t annotation = 0x50;
inline constexpr uint8_t structure = 0x51;
inline constexpr uint8_t choice = 0x52;
inline constexpr uint8_t bitset = 0x53;
inline constexpr uint8_t sequence = 0x60;
inline constexpr uint8_t array = 0x61;
inline constexpr uint8_t map = 0x62;

inline bool is_signed(uint8_t code) { return (code >= int16 && code <= int64) || code == int8 || code == enumeration; }

}  // namespace qosbridge::type_code
