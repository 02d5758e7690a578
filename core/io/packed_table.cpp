#include "core/io/packed_table.hpp"

#include <algorithm>
#include <bit>

namespace mdlgbc::io {
namespace {

constexpr std::string_view base64_digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
constexpr int digit_bits = 6;
/// The flags that a column's *kind* is made of. A fixed column holds multiples of `fixed_step`, and
/// any other its doubles' bits. A sparse one has a bit for each row, and values only for nonzeros.
constexpr unsigned fixed_kind = 1, sparse_kind = 2;
constexpr double fixed_step = 0x1p-31, fixed_limit = 0x1p31;

/// Writes integers of any width as base64 digits, most significant bit first.
class BitWriter {
 public:
  void put(std::uint64_t value, int width) {
    pending_ = pending_ << width | value;
    for (count_ += width; count_ >= digit_bits; count_ -= digit_bits)
      text_ += base64_digits[static_cast<std::size_t>(pending_ >> (count_ - digit_bits)) & 63];
  }
  std::string finish() {
    put(0, (digit_bits - count_) % digit_bits);
    return std::move(text_);
  }

 private:
  std::string text_;
  Wide pending_ = 0;
  int count_ = 0;
};

class BitReader {
 public:
  explicit BitReader(std::string_view text) : text_(text) {}

  Index bits_left() const { return count_ + digit_bits * std::ssize(text_); }
  std::uint64_t get(int width) {
    for (; count_ < width; count_ += digit_bits, text_.remove_prefix(1)) {
      const std::size_t digit = text_.empty() ? std::string::npos : base64_digits.find(text_[0]);
      fields::require(digit != std::string::npos, "a packed column is cut short or is not base64");
      pending_ = pending_ << digit_bits | digit;
    }
    count_ -= width;
    return static_cast<std::uint64_t>(pending_ >> count_ & ((Wide{1} << width) - 1));
  }

 private:
  std::string_view text_;
  Wide pending_ = 0;
  int count_ = 0;
};

std::string pack_column(const std::vector<double>& values, unsigned kind) {
  const bool is_fixed = (kind & fixed_kind) != 0, is_sparse = (kind & sparse_kind) != 0;
  std::vector<std::int64_t> integers;
  for (const double x : values) {
    if (is_sparse && x == 0) continue;
    integers.push_back(is_fixed ? static_cast<std::int64_t>(x / fixed_step)
                                : from_bits<std::int64_t>(x));
  }
  const auto least = static_cast<std::uint64_t>(integers.empty() ? 0 : std::ranges::min(integers));
  std::uint64_t used = 0;
  for (const std::int64_t integer : integers) used |= integer - least;
  const int shift = used == 0 ? 0 : std::countr_zero(used),
            width = larger(static_cast<int>(std::bit_width(used >> shift)), 1);
  BitWriter out;
  out.put(kind, digit_bits);
  out.put(shift, digit_bits);
  out.put(width - 1, digit_bits);
  out.put(least, 64);
  auto next = integers.begin();
  for (const double x : values) {
    if (is_sparse) out.put(x != 0 ? 1 : 0, 1);
    if (!is_sparse || x != 0) out.put((*next++ - least) >> shift, width);
  }
  return out.finish();
}

/// The shortest of the kinds that hold the values exactly.
std::string pack_column(const std::vector<double>& values) {
  const bool can_be_fixed = std::ranges::all_of(values, [](double x) {
    return fabs(x) < fixed_limit && std::trunc(x / fixed_step) * fixed_step == x;
  });
  std::string shortest = pack_column(values, 0);
  for (const unsigned kind : {fixed_kind, sparse_kind, fixed_kind | sparse_kind}) {
    if ((kind & fixed_kind) != 0 && !can_be_fixed) continue;
    if (std::string text = pack_column(values, kind); text.size() < shortest.size())
      shortest = std::move(text);
  }
  return shortest;
}

void unpack_column(std::string_view text, Index column, Matrix& table) {
  BitReader in(text);
  const auto kind = in.get(digit_bits), shift = in.get(digit_bits);
  fields::require(kind <= (fixed_kind | sparse_kind), "a packed column is of an unknown kind");
  const int width = static_cast<int>(in.get(digit_bits)) + 1;
  const std::uint64_t least = in.get(64);
  for (Index row = 0; row < table.rows(); ++row) {
    if ((kind & sparse_kind) != 0 && in.get(1) == 0) continue;
    const auto integer = static_cast<std::int64_t>(least + (in.get(width) << shift));
    table(row, column) = (kind & fixed_kind) != 0 ? static_cast<double>(integer) * fixed_step
                                                  : from_bits<double>(integer);
  }
  fields::require(in.bits_left() < digit_bits,
                  "a packed column has more values than its table has rows");
}

}  // namespace

std::string pack_table(const std::vector<std::vector<double>>& rows, std::string_view indent) {
  std::string out = fmt::format(R"({{"rows": {}, "columns": [)", rows.size());
  std::vector<double> values(rows.size());
  for (std::size_t j = 0; j < rows.front().size(); ++j) {
    for (std::size_t i = 0; i < rows.size(); ++i) values[i] = rows[i][j];
    out += fmt::format("{}\n{}  \"{}\"", j > 0 ? "," : "", indent, pack_column(values));
  }
  return out + fmt::format("\n{}]}}", indent);
}

Matrix unpack_table(const fields::Json& object, const char* key) {
  const fields::Json& json = fields::member(object, key, &fields::Json::is_object);
  const Index rows = fields::count(json, "rows");
  const std::vector<std::string> columns = fields::texts(json, "columns");
  // Every value takes a bit at least, so a small file cannot ask for a huge table.
  for (const std::string& text : columns)
    fields::require(rows <= digit_bits * std::ssize(text), "a packed column is cut short");
  fields::require(!columns.empty(), "a packed table has no columns");
  Matrix table(rows, std::ssize(columns));
  for (Index j = 0; j < table.cols(); ++j) unpack_column(columns[j], j, table);
  return table;
}

}  // namespace mdlgbc::io
