#include "api/tables/gzip.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <memory>

namespace mdlgbc::io {
namespace {

/// Hands each piece of the contents to `take`.
template <typename Take>
void inflate_all(std::string_view bytes, std::string_view source, const Take& take) {
  z_stream stream{};
  if (inflateInit2(&stream, 32 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_streamp)> guard(&stream, inflateEnd);
  std::array<char, 1 << 16> piece;
  for (;;) {
    stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
    stream.avail_in = std::min<std::size_t>(bytes.size(), 1 << 30);
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = piece.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END)
      throw InputError(fmt::format("{} holds truncated or damaged gzip data", source));
    bytes.remove_prefix(reinterpret_cast<const char*>(stream.next_in) - bytes.data());
    take(std::string_view(piece.data(), piece.size() - stream.avail_out));
    if (status != Z_STREAM_END) continue;
    if (bytes.find_first_not_of('\0') == std::string_view::npos) return;
    inflateReset(&stream);
  }
}

}  // namespace

std::string gunzip(std::string_view bytes, std::string_view source, Limit limit) {
  // Measured first, so that a file past the limit is refused without taking the memory.
  std::int64_t size = 0;
  inflate_all(bytes, source, [&](std::string_view piece) {
    check_limit(size += std::ssize(piece), limit, source, "bytes unpacked");
  });
  std::string contents;
  contents.reserve(size);
  inflate_all(bytes, source, [&](std::string_view piece) { contents += piece; });
  return contents;
}

}  // namespace mdlgbc::io
