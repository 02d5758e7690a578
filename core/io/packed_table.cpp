#include "core/io/packed_table.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace mdlgbc::io {
namespace {

constexpr std::string_view base64_digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
constexpr int digit_bits = 6;
/// By character, and -1 for one that is no digit.
constexpr std::array<int, 256> base64_values = [] {
  std::array<int, 256> values{};
  values.fill(-1);
  for (int value = 0; const char digit : base64_digits) values[digit] = value++;
  return values;
}();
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
      if (text_.starts_with("\\/")) text_.remove_prefix(1);  // JSON may escape a slash.
      const int digit = text_.empty() ? -1 : base64_values[static_cast<unsigned char>(text_[0])];
      fields::require(digit >= 0, "a packed column is cut short or is not base64");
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

/// How a column's values become bits: a value's integer is `least` + (its bits << `shift`).
struct ColumnCode {
  unsigned kind = 0;
  int shift = 0, width = 1;
  std::uint64_t least = 0;

  bool is_fixed() const { return (kind & fixed_kind) != 0; }
  bool is_sparse() const { return (kind & sparse_kind) != 0; }
  bool stores(double x) const { return !is_sparse() || x != 0; }
  std::int64_t integer_of(double x) const {
    return is_fixed() ? static_cast<std::int64_t>(x / fixed_step) : from_bits<std::int64_t>(x);
  }
};

constexpr int header_bits = 3 * digit_bits + 64;

/// The narrowest code of that kind for the values, and how many digits it gives.
std::pair<ColumnCode, Index> fit_code(const std::vector<double>& values, unsigned kind) {
  ColumnCode code{kind};
  Index stored = 0;
  std::int64_t least = 0;
  for (const double x : values) {
    if (code.stores(x))
      least = stored++ == 0 ? code.integer_of(x) : smaller(least, code.integer_of(x));
  }
  code.least = static_cast<std::uint64_t>(least);
  std::uint64_t used = 0;
  for (const double x : values) used |= code.stores(x) ? code.integer_of(x) - code.least : 0;
  code.shift = used == 0 ? 0 : std::countr_zero(used);
  code.width = larger(static_cast<int>(std::bit_width(used >> code.shift)), 1);
  const Index bits =
      header_bits + stored * code.width + (code.is_sparse() ? std::ssize(values) : 0);
  return {code, ceil_div(bits, Index{digit_bits})};
}

/// In the shortest of the kinds that hold the values exactly.
std::string pack_column(const std::vector<double>& values) {
  const bool can_be_fixed = std::ranges::all_of(values, [](double x) {
    return fabs(x) < fixed_limit && std::trunc(x / fixed_step) * fixed_step == x;
  });
  std::pair<ColumnCode, Index> shortest = fit_code(values, 0);
  for (const unsigned kind : {fixed_kind, sparse_kind, fixed_kind | sparse_kind}) {
    if ((kind & fixed_kind) != 0 && !can_be_fixed) continue;
    if (const auto other = fit_code(values, kind); other.second < shortest.second) shortest = other;
  }
  const ColumnCode& code = shortest.first;
  BitWriter out;
  out.put(code.kind, digit_bits);
  out.put(code.shift, digit_bits);
  out.put(code.width - 1, digit_bits);
  out.put(code.least, 64);
  for (const double x : values) {
    if (code.is_sparse()) out.put(x != 0 ? 1 : 0, 1);
    if (code.stores(x)) out.put((code.integer_of(x) - code.least) >> code.shift, code.width);
  }
  return out.finish();
}

class ColumnReader {
 public:
  explicit ColumnReader(std::string_view text) : in_(text) {
    code_.kind = in_.get(digit_bits);
    fields::require(code_.kind <= (fixed_kind | sparse_kind),
                    "a packed column is of an unknown kind");
    code_.shift = static_cast<int>(in_.get(digit_bits));
    code_.width = static_cast<int>(in_.get(digit_bits)) + 1;
    code_.least = in_.get(64);
  }

  double next() {
    if (code_.is_sparse() && in_.get(1) == 0) return 0;
    const auto integer =
        static_cast<std::int64_t>(code_.least + (in_.get(code_.width) << code_.shift));
    return code_.is_fixed() ? static_cast<double>(integer) * fixed_step
                            : from_bits<double>(integer);
  }
  bool is_at_end() const { return in_.bits_left() < digit_bits; }

 private:
  BitReader in_;
  ColumnCode code_;
};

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

std::string pack_table(const Matrix& table, std::string_view indent) {
  std::vector<std::vector<double>> rows;
  for (Index i = 0; i < table.rows(); ++i)
    rows.emplace_back(table.row(i).begin(), table.row(i).end());
  return pack_table(rows, indent);
}

Matrix PackedTable::unpack() const {
  Matrix table(rows_, cols());
  double* next = table.data();
  for_each_row([&](std::span<const double> row) { next = std::ranges::copy(row, next).out; });
  return table;
}

PackedTable::PackedTable(const fields::Json& object, const char* key) {
  const fields::Json json = fields::member(object, key, &fields::Json::is_object);
  rows_ = fields::count(json, "rows");
  for (const fields::Json& column : fields::array(json, "columns")) {
    fields::require(column.is_string(), "a packed column is not text");
    const std::string_view text = column.spelling().substr(1, column.spelling().size() - 2);
    fields::require(header_bits + rows_ <= digit_bits * std::ssize(text),
                    "a packed column is cut short");
    columns_.push_back(text);
  }
}

void PackedTable::for_each_row(const std::function<void(std::span<const double>)>& take) const {
  std::vector<ColumnReader> readers(columns_.begin(), columns_.end());
  std::vector<double> row(readers.size());
  for (Index i = 0; i < rows_; ++i) {
    std::ranges::transform(readers, row.begin(), &ColumnReader::next);
    take(row);
  }
  fields::require(std::ranges::all_of(readers, &ColumnReader::is_at_end),
                  "a packed column has more values than its table has rows");
}

}  // namespace mdlgbc::io
