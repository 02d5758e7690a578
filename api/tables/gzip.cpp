#include "api/tables/gzip.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <memory>

namespace mdlgbc::tables {
namespace {

/// Hands each piece of the contents to `take`.
void inflate_all(std::string_view bytes, std::string_view source, const TakePiece& take) {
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
    // Tapes pad with zeros, and downloads add a line end.
    if (bytes.find_first_not_of(std::string_view("\0\r\n ", 4)) == std::string_view::npos) return;
    inflateReset(&stream);
  }
}

}  // namespace

std::string collect(const std::function<void(const TakePiece&)>& unpack, std::string_view source,
                    io::Limit& room) {
  constexpr std::int64_t on_trust = 32 << 20;
  const std::int64_t spent = io::limits::unpacked_bytes.most - room.most;
  std::int64_t size = 0;
  std::string contents;
  unpack([&](std::string_view piece) {
    size += std::ssize(piece);
    io::check_limit(spent + size, io::limits::unpacked_bytes, source, "bytes unpacked");
    if (size <= on_trust) contents += piece;
  });
  room.most -= size;
  if (size <= on_trust) return contents;
  contents.clear();
  contents.reserve(size);
  unpack([&](std::string_view piece) { contents += piece; });
  return contents;
}

std::string gunzip(std::string_view bytes, std::string_view source, io::Limit& room) {
  return collect([&](const TakePiece& take) { inflate_all(bytes, source, take); }, source, room);
}

}  // namespace mdlgbc::tables
