#include "core/model/ensemble.hpp"

#include <algorithm>

#include "core/base/threads.hpp"
#include "core/model/ranks.hpp"

namespace mdlgbc {
namespace {

/// Adds a row times the map to `sums`. Each sum has its own chain, so vectors change no bit.
#ifdef __x86_64__
[[gnu::target_clones("avx512f", "avx2", "default")]]
#endif
void add_mapped(const double* row, const Matrix& map, double* __restrict sums) {
  const Index width = map.cols();
  Index k = 0;
  // Four terms at a time spare the sums three of their four trips through memory.
  for (; k + 4 <= map.rows(); k += 4) {
    const double *const x = row + k, *const lines = map.row(k).data();
    for (Index j = 0; j < width; ++j) {
      sums[j] = sums[j] + x[0] * lines[j] + x[1] * lines[width + j] + x[2] * lines[2 * width + j] +
                x[3] * lines[3 * width + j];
    }
  }
  for (; k < map.rows(); ++k) {
    for (Index j = 0; j < width; ++j) sums[j] += row[k] * map(k, j);
  }
}

/// `add_vectors` for one placed row, with the same bits in any of the compiler's vectors.
#ifdef __x86_64__
[[gnu::target_clones("avx512f", "avx2", "default")]]
#endif
void add_vectors_of(const double* row, std::span<const VectorSource> sources, const Matrix& vectors,
                    double* __restrict sums) {
  add_vectors(
      sources, vectors, [&](const VectorSource& source) { return row[source.column]; }, sums);
}

}  // namespace

Index member_count(const Model& model) {
  return model.refinement ? larger<Index>(std::ssize(model.refinement->members), 1) : 1;
}

double member_share(const Model& model) {
  return model.refinement ? model.refinement->sharpness / static_cast<double>(member_count(model))
                          : 1;
}

std::vector<double> feature_weights(const Model& model) {
  const bool has_members = Embedding(model).member() != nullptr;
  std::vector<double> weights(model.feature_count(), has_members ? 0 : 1);
  for (Index k = 0; has_members && k < member_count(model); ++k) {
    for (const LearnedCurve& curve : model.refinement->members[k].curves)
      weights[curve.feature] += curve.weight / static_cast<double>(member_count(model));
    const Embedding embedding(model, k);
    const Matrix& vectors = embedding.member()->vectors;
    // A category's weight is the length of its vector.
    std::vector<double> squares(weights.size()), unit(embedding.level_count());
    for (double& one : std::span(unit).last(vectors.cols())) {
      one = 1;
      for (std::size_t j = 0; const double part : embedding.pull_back(unit, vectors))
        squares[j++] += square(part);
      one = 0;
    }
    for (std::size_t j = 0; j < weights.size(); ++j)
      weights[j] += smaller(sqrt(squares[j]), 1.0) / static_cast<double>(member_count(model));
  }
  return weights;
}

Layout input_layout(const Model& model) {
  return Layout(takes_codes(model) ? model.columns : std::vector<Column>(model.feature_count()));
}

std::vector<VectorSource> vector_sources(const Model& model, Index entries) {
  std::vector<VectorSource> sources;
  if (entries == 0) return sources;
  const Layout layout = input_layout(model);
  for (Index column = std::ssize(layout.numbers); const CodedColumn& own : layout.coded)
    add_source(sources, column++, own.code_count(), true);
  const bool has_knots = entries > entry_count(sources);
  for (Index j = 0; j < std::ssize(layout.numbers) && has_knots; ++j) {
    const Index knots = std::ssize(model.refinement->curves[layout.numbers[j]].values);
    if (knots > 1) add_source(sources, j, knots, false);
  }
  return sources;
}

Embedding::Embedding(const Model& model, Index member) : model_(&model) {
  if (!model.refinement) return;
  const Refinement& refinement = *model.refinement;
  if (!refinement.members.empty()) member_ = &refinement.members[member];
  map_ = member_ != nullptr ? &member_->map : refinement.map.rows() > 0 ? &refinement.map : nullptr;
  balls_ = member_ != nullptr ? &member_->balls : &refinement.balls;
  if (member_ == nullptr || (!refinement.takes_codes && member_->vectors.rows() == 0)) return;
  layout_ = input_layout(model);
  sources_ = vector_sources(model, member_->vectors.rows());
}

Index Embedding::curve_count() const {
  return member_ != nullptr ? std::ssize(member_->curves) : model_->feature_count();
}

const std::vector<double>& Embedding::center(Index label, Index ball) const {
  return balls_ != nullptr ? (*balls_)[label][ball].center
                           : model_->trees[label].balls[ball].center;
}

double Embedding::position(const VectorSource& source, double value) const {
  return source.is_coded ? value
                         : knot_position(knots(source), model_->refinement->rank_share, value);
}

Matrix Embedding::placed(Matrix scaled_rows) const {
  if (member_ == nullptr) return scaled_rows;
  const Refinement& refinement = *model_->refinement;
  const std::vector<Index> numbers = input_layout(*model_).numbers;
  for_each_range(scaled_rows.rows(), rows_per_part, [&](Index begin, Index end) {
    for (Index j = 0; j < std::ssize(numbers); ++j)
      find_knot_positions(refinement.curves[numbers[j]], refinement.rank_share,
                          {scaled_rows, j, begin, end});
  });
  return scaled_rows;
}

Matrix Embedding::levels(const Matrix& placed_rows, Index first, Index count) const {
  Matrix all(count, level_count());
  for (Index k = 0; k < curve_count(); ++k) {
    for (Index i = 0, own = place(k); i < count; ++i) {
      const double value = placed_rows(first + i, own);
      all(i, k) = member_ != nullptr ? level_at(member_->curves[k].levels, value) : value;
    }
  }
  for (Index i = 0; i < count && !sources_.empty(); ++i)
    add_vectors_of(placed_rows.row(first + i).data(), sources_, member_->vectors,
                   &all(i, curve_count()));
  return all;
}

Matrix Embedding::mapped(Matrix curved_rows) const {
  if (map_ == nullptr) return curved_rows;
  Matrix result(curved_rows.rows(), map_->cols());
  for (Index i = 0; i < result.rows(); ++i)
    add_mapped(curved_rows.row(i).data(), *map_, result.row(i).data());
  return result;
}

std::vector<double> Embedding::pull_back(std::span<const double> by_level,
                                         const Matrix& vectors) const {
  std::vector<double> by_feature(model_->feature_count());
  for (Index k = 0; k < curve_count(); ++k) by_feature[feature(k)] = by_level[k];
  for (std::size_t k = 0; k < sources_.size() && sources_[k].is_coded; ++k) {
    const CodedColumn& column = layout_->coded[k];
    const auto along = [&](Index code) {
      return dot(vectors.row(sources_[k].first_entry + code).data(), &by_level[curve_count()],
                 vectors.cols());
    };
    for (Index code = 0; code < column.common; ++code)
      by_feature[column.first + code] = along(code);
    if (column.gap_feature >= 0) by_feature[column.gap_feature] = along(column.gap_code());
  }
  return by_feature;
}

void Embedding::share_out(std::span<const double> by_level, std::span<const double> row,
                          std::vector<double>& by_feature) const {
  for (Index k = 0; k < curve_count(); ++k) by_feature[feature(k)] += by_level[k];
  const Index components = level_count() - curve_count();
  for (Index k = 0; k < components; ++k) {
    std::vector<std::pair<Index, double>> squares;
    double total = 0;
    for (const VectorSource& source : sources_) {
      const double at = position(source, row[source.column]);
      const auto owner = [&] {
        if (!source.is_coded) return layout_->numbers[source.column];
        return layout_->coded[squares.size()]
            .feature_of(larger(static_cast<Index>(at), Index{0}))
            .first;
      };
      // The small term makes the shares equal where the row has no vector at all.
      const double own =
          square(EntryPlace<double>::of(source, at).value(member_->vectors.data(), components, k)) +
          1e-30;
      squares.emplace_back(owner(), own);
      total += own;
    }
    for (const auto& [owner, own] : squares)
      by_feature[owner] += by_level[curve_count() + k] * (own / total);
  }
}

Matrix map_rows(const Embedding& embedding, const Matrix& placed_rows, Monitor& monitor) {
  Matrix result(placed_rows.rows(), embedding.axis_count());
  if (result.rows() == 0) return result;
  for_each_range(result.rows(), 64, [&](Index begin, Index end) {
    const Matrix part = embedding.mapped(embedding.levels(placed_rows, begin, end - begin));
    std::copy_n(part.data(), part.rows() * part.cols(), result.row(begin).data());
    monitor.advance();
  });
  return result;
}

}  // namespace mdlgbc
