#include "kernels/measure.hpp"

#include "kernels/adjoint.hpp"
#include "kernels/data_terms/list.hpp"

namespace vartile::kernels {
namespace {

/// Sums are kept for each row and added up last, so that the team's width does not change them.
template <class Real>
class Meter {
 public:
  KOKKOS_FUNCTION Meter(const TileWork<Real>& work, const Measurement<Real>& what)
      : work_(work),
        what_(what),
        rows_(work.set.row_sums + Offset{work.team.league_rank()} * work.set.layout.end_row) {}

  template <class K>
  KOKKOS_FUNCTION void run(Sums& total) const {
    const TileSet<Real>& set = work_.set;
    for_items(work_.team, work_.end_core_row(), [&](int row) { rows_[row] = Sums{}; });
    for (int channel = 0; channel < set.energy.channels; ++channel) {
      work_.assemble_image(image(channel), channel);
    }
    add_regularizer<K>();
    for (int channel = 0; channel < set.energy.channels; ++channel) {
      if (set.table.has(Field::previous)) add_change(channel);
      if (what_.with_gap) assemble_adjoint<K>(channel);
      if (set.energy.blur.present) blur_extrapolated(work_, channel);
      with_data_term(set.energy.fidelity,
                     [&](auto term) { add_data_term<decltype(term)>(channel); });
      work_.sync();
    }
    Kokkos::single(Kokkos::PerTeam(work_.team), [&] { total = add_rows(); });
  }

 private:
  [[nodiscard]] VARTILE_INLINE Real* image(int channel) const {
    return work_.scratch(Scratch::extrapolated, channel);
  }
  [[nodiscard]] VARTILE_INLINE Real* slope() const { return work_.scratch(Scratch::linear); }

  template <int Dimensions, class Body>
  VARTILE_INLINE void for_core_rows(const Body& body) const {
    work_.template for_each_row<Dimensions, Rows::core>(0, work_.end_core_row(), body);
  }

  /// Adds the Pair that `terms(row, x)` gives on the core to two of the sums.
  template <int Dimensions = 3, class Terms>
  VARTILE_INLINE void add(double Sums::*first, double Sums::*second, const Terms& terms) const {
    for_core_rows<Dimensions>([&](const Row<Real>& row, int number) {
      const auto sum = sum_columns(work_.team, work_.core_vectors(), [&](Offset x) {
        const Pair<Real> pair = terms(row, x);
        const bool counts = row.columns.in_core(x) > 0;
        return Pair<Real>{counts ? pair.first : 0, counts ? pair.second : 0};
      });
      Kokkos::single(Kokkos::PerThread(work_.team), [&] {
        rows_[number].*first += sum.first;
        rows_[number].*second += sum.second;
      });
    });
  }

  template <class K>
  VARTILE_SWEEP void add_regularizer() const {
    const int channels = work_.set.energy.channels;
    Real* norm = work_.scratch(Scratch::norm);
    // All channels but the last only gather their share of the norm.
    if (channels > 1) {
      work_.for_values(0, work_.end_core_row(), [=](Offset i) { norm[i] = 0; });
      work_.sync();
    }
    for (int channel = 0; channel < channels; ++channel) {
      const Real* u = image(channel);
      const Real* p = work_.field(Field::p, channel);
      if (channel + 1 < channels) {
        for_core_rows<K::dimensions>([&](const Row<Real>& row, int) {
          for_columns(work_.team, work_.core_vectors(), [&](Offset x) {
            norm[row.start + x] += squared_norm(K::apply(row, row.columns, x, u, 1));
          });
        });
      }
      const Real last = channel + 1 == channels ? 1 : 0;
      const auto length = [=](const Row<Real>& row, Offset x) {
        return last *
               square_root(norm[row.start + x] + squared_norm(K::apply(row, row.columns, x, u, 1)));
      };
      if (!what_.with_gap) {
        add<K::dimensions>(&Sums::regularizer, &Sums::pairing, [=](const Row<Real>& row, Offset x) {
          return Pair<Real>{length(row, x), 0};
        });
        continue;
      }
      add<K::dimensions>(&Sums::regularizer, &Sums::pairing, [=](const Row<Real>& row, Offset x) {
        const auto differences = K::apply(row, row.columns, x, u, 1);
        const auto dual = components_at<K>(row, x, p);
        Real pairing = 0;
        VARTILE_UNROLL
        for (int k = 0; k < K::components; ++k) {
          pairing += differences.at[k] * dual.at[k];
        }
        return Pair<Real>{length(row, x), pairing};
      });
    }
    work_.sync();
  }

  VARTILE_SWEEP void add_change(int channel) const {
    const Real* u = image(channel);
    Real* previous = work_.field(Field::previous, channel);
    add(&Sums::change, &Sums::data, [=](const Row<Real>& row, Offset x) {
      const Real step = u[row.start + x] - previous[row.start + x];
      return Pair<Real>{step * step, 0};
    });
    work_.sync();
    work_.for_values(0, work_.end_core_row(), [=](Offset i) { previous[i] = u[i]; });
    work_.sync();
  }

  template <class K>
  VARTILE_INLINE void assemble_adjoint(int channel) const {
    Real* v = slope();
    write_adjoint<K>(work_, channel, v);
    work_.for_shared(channel,
                     [&](Offset i, Offset copy) { v[i] = work_.set.shared.adjoint[copy]; });
    work_.sync();
  }

  /// Each gap is G(u) - min over t of (G(t) + v * (t - u)) for the pixel's data term G.
  template <class Term>
  VARTILE_SWEEP void add_data_term(int channel) const {
    const Energy<Real>& energy = work_.set.energy;
    const Real alpha = energy.alpha;
    const Real* f = work_.field(Field::f, channel);
    const Real* u = energy.blur.present ? work_.scratch(Scratch::blur_output) : image(channel);
    // With a blur, the data term is a function of A u, on which q puts the slope -q.
    const Real* v = energy.blur.present ? work_.field(Field::q, channel) : slope();
    const Real sign = !what_.with_gap ? 0 : energy.blur.present ? -1 : 1;

    constexpr bool bounded = Term::facts().alpha_rule == AlphaRule::region_contrast;
    add(&Sums::data, &Sums::data_gap, [=](const Row<Real>& row, Offset x) {
      const Offset i = row.start + x;
      const bool known = f[i] < no_data<Real>;
      const Real predicted = u[i];
      const Real data = f[i];
      const Real y = sign * v[i];
      const Real here = known || bounded ? predicted : 0;
      const Real datum = known ? data : 0;
      const Real known_y = known || bounded ? y : 0;
      return Pair<Real>{Term::value(here, datum, alpha), Term::gap(here, datum, known_y, alpha)};
    });
    constexpr bool limited = Term::facts().limits_dual;
    const bool holds_any_slope =
        bounded || (!limited && !energy.blur.present && !what_.has_unknown);
    if (what_.with_gap && !holds_any_slope)
      add_unbalanced_slope(channel, limited ? alpha : no_data<Real>);
  }

  /// What the slope may gain where the data term cannot hold it, as u moves within its bounds.
  VARTILE_INLINE void add_unbalanced_slope(int channel, Real held) const {
    const Energy<Real>& energy = work_.set.energy;
    const Real* f = work_.field(Field::f, channel);
    const Real* u = image(channel);
    const Real* v = slope();
    const Real low = what_.low;
    const Real high = what_.high;
    const Real known_below = energy.blur.present ? -no_data<Real> : no_data<Real>;

    add(&Sums::infeasibility, &Sums::squared_adjoint, [=](const Row<Real>& row, Offset x) {
      const Offset i = row.start + x;
      const Real here = u[i];
      const Real data = f[i];
      const bool known = data < known_below;
      const Real from = known ? data : here;
      const Real excess = larger<Real>(magnitude(v[i]) - (known ? held : 0), 0);
      const Real room = v[i] > 0 ? from - smaller(low, here) : larger(high, here) - from;
      return Pair<Real>{excess * room, excess * excess};
    });
    if (!what_.with_largest_adjoint) return;

    for_core_rows<3>([&](const Row<Real>& row, int number) {
      const Real largest = largest_of<Real>(
          work_.team, work_.core_vectors() * lanes, 0,
          [&](Offset x) { return row.columns.in_core(x) * magnitude(v[row.start + x]); });
      Kokkos::single(Kokkos::PerThread(work_.team), [&] {
        rows_[number].largest_adjoint = larger<double>(rows_[number].largest_adjoint, largest);
      });
    });
  }

  [[nodiscard]] VARTILE_INLINE Sums add_rows() const {
    Sums total{};
    for (int row = 0; row < work_.end_core_row(); ++row) accumulate(total, rows_[row]);
    return total;
  }

  const TileWork<Real>& work_;
  Measurement<Real> what_;
  Sums* rows_;
};

template <class Real>
struct MeasureTile {
  Measurement<Real> what;
  Sums* sums;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    with_operator<Real>(
        work.set.energy.regularizer, work.set.energy.dimensions, [&](auto regularizer) {
          Meter<Real>(work, what).template run<decltype(regularizer)>(sums[work.index]);
        });
  }
};

}  // namespace

template <class Real>
void measure(const TileSet<Real>& set, const Measurement<Real>& what, Sums* sums) {
  for_each_tile("vartile::solver::measure", set, 0, set.count, MeasureTile<Real>{what, sums});
}

template void measure(const TileSet<float>&, const Measurement<float>&, Sums*);
template void measure(const TileSet<double>&, const Measurement<double>&, Sums*);

}  // namespace vartile::kernels
