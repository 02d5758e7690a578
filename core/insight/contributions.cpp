#include "core/insight/contributions.hpp"

#include <numeric>
#include <utility>

#include "core/base/random.hpp"
#include "core/base/take_rows.hpp"
#include "core/columns/encoding.hpp"
#include "core/insight/specimens.hpp"

namespace mdlgbc::insight {

void add_contributions(const Probe& probe, std::span<const double> row, Monitor& monitor,
                       Explanation& explanation) {
  // The work is that of about a third of a second.
  const Index count = std::clamp<Index>(affordable_rows(probe.model(), 4e9), 16, 256);
  const std::vector<Input>& inputs = probe.inputs();
  const auto shares_of_lead = [&](const Matrix& rows) {
    const Matrix costs = probe.class_costs(rows);
    std::vector<double> shares;
    for (Index i = 0; i < costs.rows(); ++i) {
      shares.push_back((costs(i, explanation.runner_up) - costs(i, explanation.winner)) /
                       static_cast<double>(count));
    }
    return shares;
  };

  Matrix rows = draw_specimens(probe.model(), inputs, whole_model(probe.model()), count);
  std::vector<double> leads = shares_of_lead(rows);
  explanation.baseline = std::accumulate(leads.begin(), leads.end(), 0.0);
  explanation.contributions.assign(probe.model().columns.size(), 0);

  Random random(1);
  std::vector<std::vector<Index>> orders(count, columns::first_rows(std::ssize(inputs)));
  for (std::vector<Index>& order : orders) random.shuffle(order);
  monitor.start("explaining", std::ssize(inputs));
  for (std::size_t step = 0; step < inputs.size(); ++step) {
    std::vector<Index> changed;
    for (Index i = 0; i < count; ++i) {
      if (replace_value(inputs[orders[i][step]], row, rows.row(i))) changed.push_back(i);
    }
    for (std::size_t k = 0; const double lead : shares_of_lead(take_rows(rows, changed))) {
      const Index i = changed[k++];
      explanation.contributions[inputs[orders[i][step]].position] +=
          lead - std::exchange(leads[i], lead);
    }
    monitor.advance(1);
  }
  monitor.finish();
}

}  // namespace mdlgbc::insight
