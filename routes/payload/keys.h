// Takes keys out of payloads: the hash that names an instance, and the serialized key that Cyclone's readers need.
#pragma once

#include "config/model/key_layout.h"
#include "routes/sample.h"

namespace qosbridge {

/// Fast DDS takes a key payload of up to 16 bytes for the key hash itself, so keys are padded to this.
inline constexpr size_t shortest_key_payload = 20;

/// The key hash as the standard defines it, of data or of a serialized key. Nothing if the payload is malformed.
std::optional<KeyHash> hash_key(const KeyLayout& layout, Sample& sample);

/// The key hash where DDS Security protects keys: an MD5 however short the key is. With no layout the key's length is
/// not known, so it is the MD5 of the plain hash, which names the instance as well.
KeyHash protected_key_hash(const KeyLayout* layout, Sample& sample);

/// A bare hash as a serialized key, since a protected hash cannot stand for the key. Else the sample.
SampleRef with_protected_key(const KeyLayout* layout, const SampleRef& sample);

/// A sample with no data that names the instance of this one. With no layout for a keyed type, it is the bare hash,
/// which a Cyclone reader understands only where that is the key itself.
SampleRef key_of(const KeyLayout* layout, bool keyed, const SampleRef& sample);

/// Whether every reader understands the sample as it is. Only a serialized key can fail that.
bool has_one_key_form(const KeyLayout* layout, Sample& sample);

/// For a topic in XCDR2: a bare hash as the serialized key that it is, where the layout shows that. Else the sample.
SampleRef with_key_payload(const KeyLayout* layout, const SampleRef& sample);

/// The sample for a reader of that form. It is the bare hash where the key cannot be converted.
SampleRef in_key_form(const KeyLayout* layout, const SampleRef& sample, KeyForm form);

/// A sample with no data, for a topic in the other version of XCDR, in KeyForm::flat. A bare hash is in the version
/// that `is_xcdr2` says, and stays as it is if it is an MD5. So does a key that is malformed.
SampleRef key_in_version(const KeyLayout& layout, const SampleRef& sample, bool is_xcdr2, bool to_xcdr2);

/// A copy of `sample`, which has no data, with the payload of `key`.
SampleRef with_key(const Sample& sample, const SampleRef& key);

}  // namespace qosbridge
