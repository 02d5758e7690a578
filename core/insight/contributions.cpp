#include "core/insight/contributions.hpp"

#include <numeric>
#include <utility>

#include "core/base/random.hpp"
#include "core/base/take_rows.hpp"
#include "core/base/threads.hpp"
#include "core/columns/encoding.hpp"
#include "core/insight/specimens.hpp"

namespace mdlgbc::insight {
namespace {

/// Every row is compared with so many specimens. A very large model gets half of them.
constexpr Index most_specimens = 48;
/// They are picked from so many times as many.
constexpr Index drawn_for_each = 12;
/// So many rows are worked on together, for the sake of larger batches to predict.
constexpr Index rows_together = 8;

/// Where one of `input_rows` has a column's values.
std::vector<Index> places_of(const Model& model, const Layout& layout, const Input& input) {
  std::vector<Index> places;
  if (!takes_codes(model)) {
    places = input.extras();
    for (Index j = input.first; j < input.first + input.count; ++j) places.push_back(j);
    return places;
  }
  if (!input.is_categorical()) places.push_back(layout.place_of(input.first));
  if (input.coded) {
    const auto own = std::ranges::find(layout.coded, input.position, &CodedColumn::column);
    places.push_back(std::ssize(layout.numbers) + (own - layout.coded.begin()));
  }
  return places;
}

/// Picks rows whose means are close to those of all, by *herding*: each next one is that which
/// brings the sum so far nearest to its due. So a few specimens stand in for many.
std::vector<Index> herd(Matrix traits, Index count) {
  for (Index j = 0; j < traits.cols(); ++j) {
    double mean = 0;
    for (Index i = 0; i < traits.rows(); ++i)
      mean += traits(i, j) / static_cast<double>(traits.rows());
    for (Index i = 0; i < traits.rows(); ++i) traits(i, j) -= mean;
  }
  std::vector<double> sum(traits.cols());
  const auto miss = [&](Index i) {
    const double* const own = traits.row(i).data();
    return dot(own, own, traits.cols()) + 2 * dot(own, sum.data(), traits.cols());
  };
  std::vector<Index> left = columns::first_rows(traits.rows()), picked;
  while (std::ssize(picked) < count) {
    const auto best = std::ranges::min_element(left, {}, miss);
    picked.push_back(*best);
    left.erase(best);
    std::ranges::transform(sum, traits.row(picked.back()), sum.begin(), std::plus());
  }
  return picked;
}

/// So many of the drawn specimens, which are like all of them.
std::vector<Index> representatives(const Probe& probe, const Matrix& drawn, Index count) {
  // A specimen's traits are its features, each number as its rank among the specimens.
  Matrix traits = drawn;
  for (const Input& input : probe.inputs()) {
    if (input.is_categorical()) continue;
    std::vector<double> sorted;
    for (Index i = 0; i < drawn.rows(); ++i) sorted.push_back(drawn(i, input.first));
    std::ranges::sort(sorted);
    for (Index i = 0; i < drawn.rows(); ++i) {
      const auto equal = std::ranges::equal_range(sorted, drawn(i, input.first));
      traits(i, input.first) =
          static_cast<double>((equal.begin() - sorted.begin()) + (equal.end() - sorted.begin())) /
          static_cast<double>(drawn.rows());
    }
  }
  return herd(std::move(traits), count);
}

/// A *walk* turns one specimen into another row, a column at a time.
class ShapleyWalks {
 public:
  ShapleyWalks(const Probe& probe, Lead lead, Monitor& monitor)
      : probe_(probe), lead_(lead), offsets_(probe.model().columns.size() + 1) {
    const Model& model = probe.model();
    const Layout layout(model.columns);
    for (const Input& input : probe.inputs()) places_.push_back(places_of(model, layout, input));
    // That is the work of about a second.
    const bool is_large = affordable_rows(model, 1e10) < most_specimens * drawn_for_each / 2;
    const Index count = is_large ? most_specimens / 2 : most_specimens;
    const Matrix drawn = draw_specimens(model, probe.inputs(), whole_model(model),
                                        count * drawn_for_each),
                 scaled = input_rows(model, drawn);
    specimens_ = take_rows(scaled, representatives(probe, drawn, count));
    first_leads_ = leads_of(specimens_);
    // Every second order is the last one backwards, which cancels much of their chance.
    Random random(1);
    std::vector<Index> order = columns::first_rows(std::ssize(places_));
    while (std::ssize(orders_) < count) {
      random.shuffle(order);
      orders_.push_back(order);
      orders_.emplace_back(order.rbegin(), order.rend());
    }
    offsets_.back() =
        std::accumulate(first_leads_.begin(), first_leads_.end(), 0.0) / static_cast<double>(count);
    if (is_large) return;
    // Over rows like the specimens, true contributions have a mean of 0. What walks to all the
    // drawn ones find instead is the chance of the few that were picked, and moves to the baseline.
    std::vector<Index> targets = columns::first_rows(scaled.rows());
    random.shuffle(targets);
    walk(scaled, targets, monitor, [&](Index, Index column, double change) {
      offsets_[column] -= change / static_cast<double>(scaled.rows());
      offsets_.back() += change / static_cast<double>(scaled.rows());
    });
  }

  void explain(const Matrix& rows, Index begin, Index end, Monitor& monitor, Matrix& all) const {
    std::vector<Index> targets;
    for (Index row = begin; row < end; ++row) {
      targets.insert(targets.end(), specimens_.rows(), row);
      std::ranges::copy(offsets_, all.row(row).begin());
    }
    walk(rows, targets, monitor, [&](Index row, Index column, double change) {
      all(row, column) += change / static_cast<double>(specimens_.rows());
    });
    monitor.advance(end - begin);
  }

 private:
  /// Walks from each specimen in turn to the next of the `targets` among the rows. It calls
  /// `credit(target, column, change of the lead)` for each step that changes a value.
  template <typename Credit>
  void walk(const Matrix& rows, const std::vector<Index>& targets, Monitor& monitor,
            const Credit& credit) const {
    std::vector<Index> starts;
    std::vector<double> leads;
    for (Index k = 0; k < std::ssize(targets); ++k) {
      starts.push_back(k % specimens_.rows());
      leads.push_back(first_leads_[starts.back()]);
    }
    Matrix reached = take_rows(specimens_, starts);
    for (std::size_t step = 0; step < places_.size(); ++step) {
      std::vector<Index> changed;
      for (Index k = 0; k < reached.rows(); ++k) {
        bool changes = false;
        for (const Index j : places_[orders_[starts[k]][step]]) {
          const double value = rows(targets[k], j);
          changes = std::exchange(reached(k, j), value) != value || changes;
        }
        if (changes) changed.push_back(k);
      }
      for (std::size_t i = 0; const double lead : leads_of(take_rows(reached, changed))) {
        const Index k = changed[i++];
        credit(targets[k], probe_.inputs()[orders_[starts[k]][step]].position,
               lead - std::exchange(leads[k], lead));
      }
      monitor.advance();
    }
  }

  std::vector<double> leads_of(const Matrix& rows) const {
    const Matrix costs = probe_.costs_of_inputs(rows);
    std::vector<double> leads;
    for (Index i = 0; i < costs.rows(); ++i) leads.push_back(lead_(costs.row(i)));
    return leads;
  }

  const Probe& probe_;
  Lead lead_;
  Matrix specimens_;
  std::vector<double> first_leads_;
  std::vector<double> offsets_;  ///< What every row's contributions and baseline start from.
  std::vector<std::vector<Index>> places_;  ///< By input.
  std::vector<std::vector<Index>> orders_;  ///< Of the inputs, by specimen.
};

}  // namespace

double Lead::operator()(std::span<const double> costs) const {
  if (rival >= 0) return costs[rival] - costs[label];
  MixtureLength rest;
  for (Index other = 0; other < std::ssize(costs); ++other) {
    if (other != label) rest.add(costs[other]);
  }
  return rest.value() - costs[label];
}

Matrix contributions(const Probe& probe, const Matrix& scaled_rows, Lead lead, Monitor& monitor) {
  monitor.start("explaining", scaled_rows.rows());
  const ShapleyWalks walks(probe, lead, monitor);
  Matrix all(scaled_rows.rows(), std::ssize(probe.model().columns) + 1);
  for_each_range(all.rows(), rows_together, [&](Index begin, Index end) {
    // The probe has one thread. Saying so once here spares it that for each batch.
    on_threads(1, [&] { walks.explain(scaled_rows, begin, end, monitor, all); });
  });
  monitor.finish();
  return all;
}

}  // namespace mdlgbc::insight
