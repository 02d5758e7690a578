#include "cpu_reference/competition.hpp"

#include <algorithm>

#include "core/base/eigenvector.hpp"
#include "core/method/screening.hpp"

namespace mdlgbc::reference {
namespace {

std::vector<double> center_of(const std::vector<Moments>& moments, Index size) {
  return make_ball({size}, moments).center;
}

template <typename Key>
RowIds sorted_by(RowIds row_ids, Key key) {
  std::ranges::stable_sort(row_ids, {}, key);
  return row_ids;
}

/// For each column of `table`, its squared distance to the point, summed in the features' order.
#ifdef __x86_64__
[[gnu::target_clones("avx2", "default")]]
#endif
void add_squares(const double* table, Index columns, std::span<const double> point,
                 double* __restrict sums) {
  Index j = 0;
  const auto term = [&](Index feature, Index i) {
    return square(table[feature * columns + i] - point[feature]);
  };
  for (; j + 4 <= std::ssize(point); j += 4) {
    for (Index i = 0; i < columns; ++i)
      sums[i] = sums[i] + term(j, i) + term(j + 1, i) + term(j + 2, i) + term(j + 3, i);
  }
  for (; j < std::ssize(point); ++j) {
    for (Index i = 0; i < columns; ++i) sums[i] += term(j, i);
  }
}

}  // namespace

ClassView::ClassView(const TrainingSet& training, Index label, Monitor& monitor)
    : training_(training),
      terms_(training.terms(label)),
      monitor_(monitor),
      negative_columns_(training.features(), terms_.negatives),
      gaps2_(training.rows()) {
  for (RowId row = 0; row < training.rows(); ++row) {
    if (training.labels()[row] == label) continue;
    for (Index j = 0; j < terms_.features; ++j)
      negative_columns_(j, std::ssize(negatives_)) = real(training.row(row)[j]);
    negatives_.push_back(row);
  }
  for (const RowId& row : training.class_rows(label)) {
    gaps2_[row] = nearest_negative2(center_of(training.moments({&row, 1}), 1));
  }
}

std::vector<double> ClassView::negative_distances2(std::span<const double> point) const {
  monitor_.advance();
  std::vector<double> distances2(negatives_.size());
  add_squares(negative_columns_.data(), terms_.negatives, point, distances2.data());
  return distances2;
}

double ClassView::nearest_negative2(std::span<const double> point) const {
  double least = infinity;
  for (const double distance2 : negative_distances2(point)) least = smaller(least, distance2);
  return least;
}

RowIds ClassView::nearest_negatives(std::span<const double> point, Index count) const {
  std::vector<Neighbor> all;
  for (const double distance2 : negative_distances2(point))
    all.push_back({distance2, negatives_[all.size()]});
  std::partial_sort(all.begin(), all.begin() + count, all.end());
  RowIds nearest;
  for (Index i = 0; i < count; ++i) nearest.push_back(all[i].row);
  return nearest;
}

BallMeasure ClassView::measure(std::span<const RowId> row_ids) const {
  BallMeasure ball{std::ssize(row_ids)};
  const std::vector<Moments> moments = training_.moments(row_ids);
  const std::vector<double> center = center_of(moments, ball.size);
  for (const Moments& feature : moments)
    ball.log_variance_sum += log_variance(variance(ball.size, feature));
  for (const RowId row : row_ids) {
    ball.radius2 =
        larger(ball.radius2, squared_distance(training_.row(row), center.data(), terms_.features));
  }
  ball.center_gap2 = nearest_negative2(center);
  if (negatives_.empty()) return ball;
  WideSum safeties;
  for (const RowId row : row_ids)
    safeties.add(fixed_fraction(safety(gaps2_[row], effective_radius2(ball.radius2))));
  ball.mean_safety = mean_fraction(ball.size, safeties);
  return ball;
}

Ball ClassView::ball(std::span<const RowId> row_ids) const {
  return make_ball(measure(row_ids), training_.moments(row_ids));
}

Competition::Competition(const ClassView& view, RowIds row_ids)
    : view_(view),
      row_ids_(std::move(row_ids)),
      single_length_(ball_length(view.measure(row_ids_), view.terms())) {
  const TrainingSet& training = view.training();
  const Index size = std::ssize(row_ids_), d = training.features(), h = contrast_count(size);
  if (!view.terms().can_cut(size)) return;
  sorted_[boundary_order] = sorted_by(row_ids_, [&](RowId row) { return -view.gap2(row); });

  const std::vector<Moments> moments = training.moments(row_ids_);
  const std::vector<double> center = center_of(moments, size);
  const auto negatives = training.moments(
      view.nearest_negatives(center, negative_count(size, view.terms().negatives)));
  const auto safe = training.moments(std::span(sorted_[boundary_order]).first(h));
  const auto risky = training.moments(std::span(sorted_[boundary_order]).last(h));
  std::vector<DirectionSums> sums;
  for (Index j = 0; j < d; ++j)
    sums.push_back({moments[j], negatives[j].sum, safe[j].sum, risky[j].sum});
  directions_ = principal_axis(moments, center);
  directions_.resize(direction_count * d);
  orders_ =
      complete_directions(directions_.data(), sums.data(), size, view.terms(), SerialSteps{d});

  for (int order = 0; order < direction_count; ++order) {
    if (!orders_.contains(order)) continue;
    sorted_[order] = sorted_by(row_ids_, [&](RowId row) {
      return projection(training.row(row), direction(order).data(), d);
    });
  }
}

std::vector<double> Competition::principal_axis(const std::vector<Moments>& moments,
                                                const std::vector<double>& center) const {
  const TrainingSet& training = view_.training();
  const Index size = std::ssize(row_ids_), d = training.features();
  std::vector<double> axis(d);
  if (uses_gram_matrix(size, d)) {
    Matrix gram(size, size);
    for (Index a = 0; a < size; ++a) {
      for (Index b = a; b < size; ++b)
        gram(a, b) = centered_product(training.row(row_ids_[a]), training.row(row_ids_[b]),
                                      center.data(), d);
    }
    std::vector<double> weights(size);
    top_eigenvector(gram.data(), size, weights.data());
    for (Index j = 0; j < d; ++j)
      axis[j] =
          axis_from_gram(weights.data(), row_ids_.data(), size, training.row(0) + j, d, center[j]);
    return axis;
  }
  Matrix sigma(d, d);
  for (Index a = 0; a < d; ++a) {
    for (Index b = a; b < d; ++b) {
      WideSum products;
      for (const RowId row : row_ids_)
        products.add(std::uint64_t{training.row(row)[a]} * training.row(row)[b]);
      sigma(a, b) = covariance(size, moments[a].sum, moments[b].sum, products);
    }
  }
  top_eigenvector(sigma.data(), d, axis.data());
  return axis;
}

std::span<const double> Competition::direction(int order) const {
  const Index d = view_.terms().features;
  return std::span(directions_).subspan(order * d, order == boundary_order ? 0 : d);
}

std::vector<Candidate> Competition::cuts() const {
  const Index least = view_.terms().min_ball_size;
  std::vector<Candidate> all;
  for (int order = 0; order < order_count; ++order) {
    if (!orders_.contains(order)) continue;
    for (Index cut = least; cut <= std::ssize(row_ids_) - least; ++cut)
      all.push_back({infinity, order, cut});
  }
  return all;
}

Candidate Competition::evaluate(int order, Index cut) const {
  const std::span<const RowId> rows = sorted_[order];
  const double selection = orders_.selection(order, std::ssize(rows));
  return {cut_length(view_.measure(rows.first(cut)), view_.measure(rows.subspan(cut)), selection,
                     view_.terms()),
          order, cut};
}

Candidate Competition::best_among(int first_order, int end_order) const {
  Candidate best;
  for (const Candidate& cut : cuts()) {
    if (cut.order >= first_order && cut.order < end_order)
      best = smaller(best, evaluate(cut.order, cut.cut));
  }
  return best;
}

Decision Competition::decide(const Candidate& shortest) const {
  const bool splits = shortest.length < length_to_beat(single_length_);
  return make_decision(std::ssize(row_ids_), single_length_, splits ? shortest : Candidate{});
}

std::array<RowIds, 2> Competition::children(const Decision& decision) const {
  const RowIds& rows = sorted_[static_cast<int>(decision.order)];
  const auto cut = rows.begin() + decision.cut;
  return {RowIds(rows.begin(), cut), RowIds(cut, rows.end())};
}

}  // namespace mdlgbc::reference
