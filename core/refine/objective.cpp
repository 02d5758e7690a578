#include "core/refine/objective.hpp"

#include <algorithm>
#include <random>

#include "core/parallel.hpp"
#include "cpu/refine/label_code.hpp"

namespace mdlgbc::cpu {
namespace {

/// The rows of one patch, at each step from their values to their terms.
struct Expansion {
  void expand(const Floats& all_rows, std::span<const RowId> members, const Floats& map) {
    const Index d = all_rows.cols;
    rows.gather(all_rows, members);
    if (map.rows > 0) multiply(rows.view(), map.view(), mapped);
    const Floats& z = map.rows > 0 ? mapped : rows;
    terms.zero(round_up(rows.rows, row_block), Polynomials::width(d));
    for (Index i = 0; i < rows.rows; ++i) {
      for (Index j = 0; j < d; ++j) terms[i][j] = z[i][j] * z[i][j];
      std::copy_n(z[i], d, terms[i] + d);
      terms[i][2 * d] = 1;
    }
  }

  Floats rows, mapped, terms;
};

void hide_balls(Floats& lengths, double share, std::uint32_t seed) {
  std::minstd_rand random(seed);
  const auto limit = static_cast<std::uint32_t>(share * std::minstd_rand::max());
  for (auto block = lengths.values.begin(); block != lengths.values.end(); block += row_block) {
    if (random() < limit) std::fill_n(block, row_block, hidden_length);
  }
}

}  // namespace

CenteredRows::CenteredRows(const Matrix& scaled, std::span<const std::int32_t> codes)
    : mean(scaled.cols()),
      values(scaled.rows(), scaled.cols()),
      labels(codes.begin(), codes.end()) {
  for (Index i = 0; i < values.rows; ++i) {
    for (Index j = 0; j < values.cols; ++j) mean[j] += scaled(i, j);
  }
  for (double& sum : mean) sum /= static_cast<double>(values.rows);
  for (Index i = 0; i < values.rows; ++i) {
    for (Index j = 0; j < values.cols; ++j)
      values[i][j] = static_cast<float>(scaled(i, j) - mean[j]);
  }
}

void Objective::measure(const Polynomials& mixture, std::span<const RowId> rows,
                        Floats& lengths) const {
  Expansion expansion;
  expansion.expand(rows_.values, rows, mixture.map);
  multiply(mixture.coefficients.view(), expansion.terms.view().transposed(), lengths);
}

void Objective::evaluate_patch(const Polynomials& mixture, const Patch& patch, double hidden,
                               Part& part) {
  static thread_local Expansion expansion;
  static thread_local Floats near_balls, lengths, term_slopes;
  const bool has_all = std::ssize(patch.balls) == mixture.coefficients.rows;
  if (!has_all) near_balls.gather(mixture.coefficients, patch.balls);
  const FloatView balls = (has_all ? mixture.coefficients : near_balls).view();
  std::vector<std::int32_t> ball_labels, row_labels;
  for (const std::int32_t ball : patch.balls) ball_labels.push_back(ball_labels_[ball]);
  for (const RowId row : patch.rows) row_labels.push_back(rows_.labels[row]);

  expansion.expand(rows_.values, patch.rows, mixture.map);
  multiply(balls, expansion.terms.view().transposed(), lengths);
  hide_balls(lengths, hidden, patch.seed);
  part.length = code_labels(lengths, ball_labels, row_labels);
  multiply(lengths.view(), expansion.terms.view(), part.slopes);
  if (mixture.map.rows == 0) return;

  multiply(lengths.view().transposed(), balls, term_slopes);
  const Index d = batch_.cols;
  std::ranges::copy(expansion.rows.values, batch_[part.first_row]);
  for (Index i = 0; i < expansion.rows.rows; ++i) {
    for (Index j = 0; j < d; ++j) {
      mapped_slopes_[part.first_row + i][j] =
          2 * expansion.mapped[i][j] * term_slopes[i][j] + term_slopes[i][d + j];
    }
  }
}

double Objective::evaluate(const Polynomials& mixture, std::span<const Patch> patches,
                           double hidden, Polynomials& slopes) {
  const Index count = std::ssize(patches), width = mixture.coefficients.cols;
  parts_.resize(larger(count, std::ssize(parts_)));
  Index rows = 0;
  for (Index p = 0; p < count; ++p) {
    parts_[p].first_row = rows;
    rows += std::ssize(patches[p].rows);
  }
  batch_.reshape(rows, mixture.map.rows);
  mapped_slopes_.reshape(rows, mixture.map.rows);
  for_each_range(count, 1, [&](Index begin, Index end) {
    for (Index p = begin; p < end; ++p) evaluate_patch(mixture, patches[p], hidden, parts_[p]);
  });

  // Each ball adds up its parts in the patches' order, whichever threads made them.
  slopes.coefficients.zero(mixture.coefficients.rows, width);
  for_each_range(slopes.coefficients.rows, rows_per_task(width), [&](Index begin, Index end) {
    for (Index p = 0; p < count; ++p) {
      const std::span<const std::int32_t> balls = patches[p].balls;
      for (Index k = std::ranges::lower_bound(balls, begin) - balls.begin();
           k < std::ssize(balls) && balls[k] < end; ++k) {
        add(parts_[p].slopes[k], width, slopes.coefficients[balls[k]]);
      }
    }
  });
  if (mixture.map.rows > 0) multiply(batch_.view().transposed(), mapped_slopes_.view(), slopes.map);
  double length = 0;
  for (Index p = 0; p < count; ++p) length += parts_[p].length;
  return length;
}

}  // namespace mdlgbc::cpu
