// The bytes of a saved tracker or stream: a tag, a version, the contents and a checksum.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <initializer_list>

#include "c_arguments.hpp"

namespace morisonkern::core {

struct Format {
  char tag[8];
  std::int64_t version;
};

struct Bytes {
  const void* data;
  std::size_t size;
};

// FNV-1a, which any change to one byte alters.
inline std::uint64_t checksum(const unsigned char* bytes, std::size_t size) {
  std::uint64_t sum = 0xcbf29ce484222325;
  for (std::size_t i = 0; i < size; ++i) sum = (sum ^ bytes[i]) * 0x100000001b3;
  return sum;
}

constexpr std::size_t kEnvelope = sizeof(Format) + sizeof(std::uint64_t);

inline mk_status save(const Format& format, std::initializer_list<Bytes> parts, void* buffer,
                      Index capacity, Index* size) {
  if (!size) return MK_ERROR_NULL_POINTER;
  std::size_t needed = kEnvelope;
  for (const Bytes& part : parts) needed += part.size;
  *size = static_cast<Index>(needed);
  if (!buffer) return MK_OK;
  if (capacity < *size) return MK_ERROR_CAPACITY;
  auto* const bytes = static_cast<unsigned char*>(buffer);
  std::size_t written = 0;
  const auto write = [&](Bytes part) {
    std::memcpy(bytes + written, part.data, part.size);
    written += part.size;
  };
  write({&format, sizeof format});
  for (const Bytes& part : parts) write(part);
  const std::uint64_t sum = checksum(bytes, written);
  write({&sum, sizeof sum});
  return MK_OK;
}

// Reads the contents back in order, from a buffer of any alignment.
class Saved {
 public:
  Saved(const Format& format, const void* buffer, Index size)
      : next_(static_cast<const unsigned char*>(buffer)) {
    require(size >= Index{kEnvelope} && size <= kLargest, MK_ERROR_SAVED);
    require(buffer, MK_ERROR_NULL_POINTER);
    std::uint64_t sum;
    left_ = static_cast<std::size_t>(size) - sizeof sum;
    std::memcpy(&sum, next_ + left_, sizeof sum);
    require(sum == checksum(next_, left_), MK_ERROR_SAVED);
    Format found;
    read(found);
    require(!std::memcmp(found.tag, format.tag, sizeof format.tag), MK_ERROR_SAVED);
    require(found.version == format.version, MK_ERROR_SAVED_VERSION);
  }

  template <class T>
  void read(T& value) {
    require(left_ >= sizeof value, MK_ERROR_SAVED);
    std::memcpy(&value, next_, sizeof value);
    next_ += sizeof value, left_ -= sizeof value;
  }
  std::size_t left() const { return left_; }

 private:
  const unsigned char* next_;
  std::size_t left_;
};

}  // namespace morisonkern::core
