#include "kernels/measure.hpp"

#include "kernels/adjoint.hpp"
#include "kernels/data_terms/duality.hpp"
#include "kernels/data_terms/list.hpp"

namespace vartile::kernels {
namespace {

/// Sums are kept for each row and added up last, so that the team's width does not change them.
template <class Real>
class Meter {
 public:
  KOKKOS_FUNCTION Meter(const TileWork<Real>& work, const Measurement& what)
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
    work_.template with_dual<K::dimensions>(0, [&](auto p) {
      using Dual = decltype(p);
      set.table.has(Field::skipped) ? add_regularizer<K, true, Dual>()
                                    : add_regularizer<K, false, Dual>();
    });
    // The data term of a global blur lies elsewhere.
    const bool in_lockstep = set.table.has(Field::adjoint);
    if (in_lockstep) {
      work_.copy(adjoint(), work_.field(Field::adjoint, 0));
      work_.sync();
      take_shared_adjoint(0);
      add_residual(0);
      work_.sync();
    }
    for (int channel = 0; channel < set.energy.channels && !in_lockstep; ++channel) {
      if (set.table.has(Field::previous)) add_change(channel);
      if (what_.with_gap) assemble_adjoint<K>(channel);
      if (set.energy.blur.present && what_.with_gap) add_residual(channel);
      work_.sync();
      if (set.energy.blur.present) blur_extrapolated(work_, channel);
      if (set.energy.is_on_simplex()) {
        add_region(channel);
      } else {
        with_data_term(set.energy.fidelity,
                       [&](auto term) { add_data_term<decltype(term)>(channel); });
      }
      work_.sync();
    }
    Kokkos::single(Kokkos::PerTeam(work_.team), [&] {
      total = add_rows();
      if (set.is_fixed[work_.index] != 0) total.pairing = total.regularizer;
    });
  }

 private:
  [[nodiscard]] VARTILE_INLINE Real* image(int channel) const {
    return work_.scratch(Scratch::extrapolated, channel);
  }
  [[nodiscard]] VARTILE_INLINE Real* adjoint() const { return work_.scratch(Scratch::linear); }

  template <int Dimensions, class Body>
  VARTILE_INLINE void for_core_rows(const Body& body) const {
    work_.template for_each_row<Dimensions, Rows::counted>(0, work_.end_core_row(), body);
  }

  /// Adds the Pair that `terms(row, x)` gives on the core to two of the sums.
  template <int Dimensions = 3, class Terms>
  VARTILE_INLINE void add(double Sums::*first, double Sums::*second, const Terms& terms) const {
    for_core_rows<Dimensions>([&](const Row<Real>& row, int number) {
      const auto sum = sum_columns(work_.team, work_.core_vectors(), [&](Offset x) {
        const Pair<Real> pair = terms(row, x);
        const bool counts = row.columns.is_counted(x) > 0;
        return Pair<Real>{counts ? pair.first : 0, counts ? pair.second : 0};
      });
      Kokkos::single(Kokkos::PerThread(work_.team), [&] {
        rows_[number].*first += sum.first;
        rows_[number].*second += sum.second;
      });
    });
  }

  template <class K, bool Skips, class Dual>
  VARTILE_SWEEP void add_regularizer() const {
    const int channels = work_.set.energy.channels;
    Real* norm = work_.scratch(Scratch::norm);
    // All channels but the last only gather their share of the norm.
    const bool coupled = work_.set.energy.couples_channels();
    if (coupled) {
      work_.for_values(0, work_.end_core_row(), [=](Offset i) { norm[i] = 0; });
      work_.sync();
    }
    for (int channel = 0; channel < channels; ++channel) {
      const Real* u = image(channel);
      const auto p = work_.template dual<Dual>(channel);
      const Real* skipped = work_.field(Field::skipped, channel);
      const bool is_last = !coupled || channel + 1 == channels;
      const auto differences_of = [=](const Row<Real>& row, Offset x) {
        return differences_at<K, Skips>(row, row.columns, x, u,
                                        row.is_free * row.columns.is_free(x), skipped);
      };
      if (!is_last) {
        for_core_rows<K::dimensions>([&](const Row<Real>& row, int) {
          for_columns(work_.team, work_.core_vectors(), [&](Offset x) {
            norm[row.start + x] += squared_norm(differences_of(row, x));
          });
        });
      }
      // Compilers vectorise no choice by a flag.
      const Real counts = is_last ? 1 : 0;
      const Real gathers = coupled ? 1 : 0;
      add<K::dimensions>(&Sums::regularizer, &Sums::pairing, [=](const Row<Real>& row, Offset x) {
        const auto differences = differences_of(row, x);
        const auto dual = components_at<K::components>(p, row.start + x);
        Real pairing = 0;
        VARTILE_UNROLL
        for (int k = 0; k < K::components; ++k) pairing += differences.at[k] * dual.at[k];
        const Real length = square_root(gathers * norm[row.start + x] + squared_norm(differences));
        return Pair<Real>{counts * length, Dual::unit * pairing};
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
    write_adjoint<K>(work_, channel, adjoint());
    take_shared_adjoint(channel);
  }

  VARTILE_INLINE void take_shared_adjoint(int channel) const {
    Real* v = adjoint();
    work_.for_shared(channel,
                     [&](Offset i, Offset copy) { v[i] = work_.set.shared.adjoint[copy]; });
    work_.sync();
  }

  /// The range in which a pixel's best value is sought; it holds u and, within the bounds, f.
  struct SearchRange {
    Real low;
    Real high;
    Real lowest;
    Real highest;

    [[nodiscard]] VARTILE_INLINE SearchRange near(Real u, Real distance) const {
      return {larger(low, u - distance), smaller(high, u + distance), lowest, highest};
    }

    [[nodiscard]] VARTILE_INLINE Pair<Real> around(Real u, Real f) const {
      return {larger(smaller(low, smaller(u, f)), lowest),
              smaller(larger(high, larger(u, f)), highest)};
    }
  };

  template <class Term>
  VARTILE_SWEEP void add_data_term(int channel) const {
    const Energy<Real>& energy = work_.set.energy;
    const bool blurred = energy.blur.present;
    const Real alpha = energy.alpha;
    const Real* f = work_.field(Field::f, channel);
    const Real* u = blurred ? work_.scratch(Scratch::blur_output) : image(channel);
    // With a blur, the data term is a function of A u, which has no bounds and is paired with -q.
    const Real* v = blurred ? work_.field(Field::q, channel) : adjoint();
    const Real sign = !what_.with_gap ? 0 : blurred ? -1 : 1;
    constexpr Real none = no_data<Real>;
    const SearchRange range =
        blurred ? SearchRange{-none, none, -none, none}
                : SearchRange{static_cast<Real>(what_.range.low),
                              static_cast<Real>(what_.range.high), energy.low, energy.high};
    constexpr bool needs_no_range = facts_of_term<Term>.strongly_convex;
    const Real unknown_low = blurred ? -none : static_cast<Real>(what_.unknown_range.low);
    const Real unknown_high = blurred ? none : static_cast<Real>(what_.unknown_range.high);
    const auto remaining_step = static_cast<Real>(what_.remaining_step);
    const Real unlimited = what_.limits_movement ? 0 : none;

    add(&Sums::data, &Sums::data_gap, [=](const Row<Real>& row, Offset x) {
      const Offset i = row.start + x;
      const Real here = u[i];
      const Real data = f[i];
      const Real y = sign * v[i];
      const bool known = data < none;
      const Real datum = known ? data : here;
      const SearchRange own{known ? range.low : unknown_low, known ? range.high : unknown_high,
                            range.lowest, range.highest};
      const auto [low, high] =
          own.near(here, unlimited + remaining_step * magnitude(y)).around(here, datum);
      const Real value = Term::value(here, datum, alpha);
      const Real gap = data_gap<Term>(here, datum, y, alpha, needs_no_range ? range.lowest : low,
                                      needs_no_range ? range.highest : high);
      const Real free = free_gap(here, y, low, high);
      return Pair<Real>{known ? value : 0, known ? gap : free};
    });
    if constexpr (facts_of_term<Term>.limits_dual) {
      if (what_.with_violation) find_violation<Term>(channel, range);
    }
  }

  /// On the simplex, the best that a pixel can do is the region with the least slope.
  VARTILE_SWEEP void add_region(int channel) const {
    const Real alpha = work_.set.energy.alpha;
    const Real* f = work_.field(Field::f, channel);
    const Real* u = image(channel);
    const Real* v = adjoint();
    Real* least = work_.scratch(Scratch::norm);
    const Real with_gap = what_.with_gap ? 1 : 0;
    const Real at_least = channel == 0 ? no_data<Real> : -no_data<Real>;
    const Real if_last = channel + 1 == work_.set.energy.channels ? 1 : 0;
    add(&Sums::data, &Sums::data_gap, [=](const Row<Real>& row, Offset x) {
      const Offset i = row.start + x;
      const Real cost = f[i] < no_data<Real> ? alpha * f[i] : 0;
      const Real slope = cost + with_gap * v[i];
      const Real lowest = smaller(slope, larger(least[i], at_least));
      least[i] = lowest;
      return Pair<Real>{cost * u[i], slope * u[i] - if_last * lowest};
    });
  }

  template <class Term>
  VARTILE_INLINE void find_violation(int channel, const SearchRange range) const {
    const Real alpha = work_.set.energy.alpha;
    const Real* f = work_.field(Field::f, channel);
    const Real* u = image(channel);
    const Real* v = adjoint();
    for_core_rows<3>([&](const Row<Real>& row, int number) {
      const Real largest =
          largest_of<Real>(work_.team, work_.core_vectors() * lanes, 0, [&](Offset x) {
            const Offset i = row.start + x;
            const Real datum = f[i] < no_data<Real> ? f[i] : 0;
            const auto [low, high] = range.around(u[i], datum);
            const Real down = dual_violation<Term, Real>(low, -1, datum, v[i], alpha);
            const Real up = dual_violation<Term, Real>(high, 1, datum, v[i], alpha);
            const Real rate = larger(low > range.lowest ? down : 0, high < range.highest ? up : 0);
            return row.columns.is_counted(x) > 0 && f[i] < no_data<Real> ? rate : 0;
          });
      Kokkos::single(Kokkos::PerThread(work_.team), [&] {
        rows_[number].violation = larger<double>(rows_[number].violation, largest);
      });
    });
  }

  VARTILE_SWEEP void add_residual(int channel) const {
    const Real* u = image(channel);
    const Real* v = adjoint();
    const auto remaining_step = static_cast<Real>(what_.remaining_step);
    const Pair<Real> range = rounded<Real>(what_.range);
    const bool weighted = work_.set.table.has(Field::primal_scale);
    const Real* weights = work_.field(Field::primal_scale, channel);
    const Real lowest = work_.set.energy.low;
    const Real highest = work_.set.energy.high;
    add(&Sums::descent, &Sums::infeasibility, [=](const Row<Real>& row, Offset x) {
      const Offset i = row.start + x;
      const Real weight = weights[i];
      const Real move = remaining_step * (weighted ? weight : 1) * v[i];
      return Pair<Real>{v[i] * clamped(move, u[i] - highest, u[i] - lowest),
                        free_gap(u[i], v[i], range.first, range.second)};
    });
  }

  [[nodiscard]] VARTILE_INLINE Sums add_rows() const {
    Sums total{};
    for (int row = 0; row < work_.end_core_row(); ++row) accumulate(total, rows_[row]);
    return total;
  }

  const TileWork<Real>& work_;
  Measurement what_;
  Sums* rows_;
};

template <class Real>
struct MeasureTile {
  Measurement what;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    with_operator<Real>(work.set.energy.regularizer, work.set.energy.dimensions,
                        [&](auto regularizer) {
                          Meter<Real>(work, what)
                              .template run<decltype(regularizer)>(work.set.tile_sums[work.index]);
                        });
  }
};

}  // namespace

template <class Real>
void measure(const TileSet<Real>& set, const Measurement& what) {
  for_each_tile("vartile::solver::measure", set, MeasureTile<Real>{what});
}

template void measure(const TileSet<float>&, const Measurement&);
template void measure(const TileSet<double>&, const Measurement&);

}  // namespace vartile::kernels
