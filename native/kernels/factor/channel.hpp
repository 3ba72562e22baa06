// The first stage: from the caller's h, y and noise to the columns of A and y in y = A u + w,
// whitened, and scaled so that nothing depends on the caller's units.
#pragma once

#include "kernels/factor/whiten.hpp"

namespace nearplane::NEARPLANE_TARGET {

// Keeps the basis independent when noise_var is 0; it stands for an SNR above 200 dB.
constexpr double least_penalty = 1e-22;

// Loads y in the units of the channel. Returns the lanes in which it is not finite.
template <class V>
Mask<V> load_received(const Job& job, const Tile<V>& tile, V y_scale, Complex<V>* y) {
  gather(job.y, tile, y);
  const V largest = peak(reals(y), 2 * job.y.entries);
  const Mask<V> invalid = not_finite(largest);
  clear_where(invalid, y, job.y.entries);
  // Beyond this only the direction of y matters, and its square must not overflow.
  if (!is_single<V>) y_scale = min(splat<V>(1e50) / largest, y_scale);
  scale(y, y_scale, job.y.entries);
  return invalid;
}

template <class S>
class Channel {
 public:
  using V = LanesOf<S>;
  using C = Complex<V>;

  // A careful factorisation needs room for the regulariser, below the columns.
  Channel(Context& context, bool careful)
      : whitener(context),
        context_(context),
        job_(context.job),
        code_(context.plan.code),
        is_plain_(parts<S> == 2 && !code_.first_term && !job_.coloured && !careful) {
    samples = code_.blocks * job_.receivers * code_.slots;
    rows = samples * 2 / parts<S>;
    stride = careful ? (rows + code_.size) | 1 : rows;  // if odd, it uses all the cache's sets
    columns = context.array<S>(int64_t{stride} * (code_.size + 1));
    h_ = is_plain_ ? complex_column(0) : context.array<C>(job_.h.entries);
    if (parts<S> == 1 || !code_.diagonal) return;
    place_ = context.array<int>(job_.h.entries);
    for (int r = 0; r < rows; ++r) {
      for (int j = 0; j < code_.size; ++j) place_[r * code_.size + j] = j * stride + r;
    }
  }

  // Whether each lane has the channel that it had at the last call.
  bool is_repeated(const Tile<V>& tile) {
    if (!job_.shares_channels) return false;
    const Addresses<V> h = tile.locate(job_.h), noise = tile.locate(job_.noise);
    intptr_t changed = 0;
    for (int lane = 0; lane < width<V>; ++lane) {
      changed |= (h.of[lane] ^ last_h_.of[lane]) | (noise.of[lane] ^ last_noise_.of[lane]);
    }
    last_h_ = h;
    last_noise_ = noise;
    return !changed;
  }

  // In place of load(), if the channel is repeated and its columns have not been overwritten.
  void keep(Summary<V>& summary) {
    summary = loaded_;
    invalid = invalid_channel_;
  }

  // Only for a diagonal generator: puts h into the columns as it is.
  NEARPLANE_INLINE void gather_columns(const Tile<V>& tile) {
    gather_h(tile, complex_column(0), place_);
  }

  // Fills the columns of A, and the scales in `summary`.
  void load(const Tile<V>& tile, Summary<V>& summary) {
    gather_h(tile, h_, is_plain_ ? place_ : nullptr);
    invalid = imprecise = Mask<V>{};
    roundoff = splat<V>(epsilon<V>);
    V unit = normalize();
    if (job_.coloured) {
      whitener.load(tile);
      // Single precision cannot tell an indefinite matrix from an ill-conditioned one.
      (is_single<V> ? imprecise : invalid) |= whitener.indefinite;
      invalid |= whitener.invalid;
      roundoff *= whitener.error_growth;
      whitener.apply(h_, code_.blocks, code_.antennas);
      clear_where(invalid | imprecise, h_, job_.h.entries);
      unit *= normalize();
    }
    summary.y_scale = min(unit * Real<V>(1 / code_.gain), splat<V>(1e305));
    set_noise(tile, summary);
    if (!is_plain_) multiply_by_generator();
    if (!job_.shares_channels) return;
    loaded_ = summary;
    invalid_channel_ = invalid;
  }

  // Fills the column after those of A.
  void load_target(const Tile<V>& tile, V y_scale) {
    C* y = complex_column(code_.size);
    invalid |= load_received(job_, tile, y_scale, y);
    if (job_.coloured) whitener.apply(y, code_.blocks, code_.slots);
    clear_where(invalid, y, samples);
    y_energy = energy(y, samples);
  }

  bool shares_noise(const Tile<V>& tile) const {
    return tile.is_regular() && tile.step(job_.noise) == 0;
  }

  double variance_at(intptr_t address) const {
    return job_.noise.real_bytes == 4 ? read<float>(address) : read<double>(address);
  }

  // A real lattice sees each complex sample as two rows.
  C* complex_column(int j) const { return reinterpret_cast<C*>(columns + j * stride); }

  Whitener<V> whitener;
  V roundoff, y_energy;
  Mask<V> invalid, imprecise;
  S* columns;
  int samples, rows, stride;

 private:
  NEARPLANE_INLINE void gather_h(const Tile<V>& tile, C* out, const int* place) {
    gather(job_.h, tile, out, place);
    const intptr_t step = tile.step(job_.h), bytes = width<V> * step;
    if (tile.is_regular() && bytes > small_tile_bytes)
      context_.await(tile.first(job_.h) + tiles_ahead * bytes, bytes);
  }

  // Scales h by a power of two, which is exact, and returns it.
  V normalize() {
    const V largest = peak(reals(h_), 2 * job_.h.entries);
    const V unit = normalizer(largest);
    invalid |= not_finite(largest);
    clear_where(invalid, h_, job_.h.entries);
    scale(h_, unit, job_.h.entries);
    return unit;
  }

  // In double precision, since a variance has twice the exponent of an amplitude.
  void set_noise(const Tile<V>& tile, Summary<V>& summary) {
    const Plan& plan = *job_.plan;
    const V unit = summary.y_scale;
    V relative{}, not_a_number{};
    const auto convert = [&](auto variance_in) {
      for (int lane = 0; lane < width<V>; ++lane) {
        const double variance = variance_in(lane);
        relative[lane] = Real<V>(variance * unit[lane] * unit[lane]);
        not_a_number[lane] = Real<V>(variance * 0);
      }
    };
    if (job_.coloured) {
      convert([&](int lane) { return whitener.variance[lane]; });
    } else if (shares_noise(tile)) {
      convert([shared = variance_at(tile.first(job_.noise))](int) { return shared; });
    } else {
      convert([&, from = tile.locate(job_.noise)](int lane) { return variance_at(from.of[lane]); });
    }
    invalid |= not_finite(not_a_number);
    relative = clamp(relative, V{}, splat<V>(huge<V>));
    summary.noise = relative * Real<V>(plan.noise_share);
    summary.penalty = regularizes(plan)
                          ? clamp(relative * Real<V>(plan.penalty.weight), splat<V>(least_penalty),
                                  splat<V>(plan.penalty.most))
                          : V{};
  }

  void multiply_by_generator() {
    const int nr = job_.receivers, nt = code_.antennas;
    const int* first = code_.first_term;
    for (int j = 0; j < code_.size; ++j) {
      C* column = complex_column(j);
      if (!first) {
        for (int r = 0; r < nr; ++r) column[r] = h_[r * nt + j];
        continue;
      }
      for (int block = 0; block < code_.blocks; ++block) {
        for (int slot = 0; slot < code_.slots; ++slot, ++first) {
          for (int r = block * nr; r < (block + 1) * nr; ++r) {
            C sum{};
            for (const Term* term = code_.terms + first[0]; term < code_.terms + first[1]; ++term) {
              const C entry{splat<V>(term->re), splat<V>(term->im)};
              sum = add_product(sum, h_[r * nt + term->antenna], entry);
            }
            column[r * code_.slots + slot] = sum;
          }
        }
      }
    }
  }

  Context& context_;
  const Job& job_;
  const Code& code_;
  const bool is_plain_;  // A is h itself, and h_ lies in the columns
  C* h_;
  int* place_ = nullptr;  // of each entry of h among the columns
  Addresses<V> last_h_{}, last_noise_{};
  Summary<V> loaded_;
  Mask<V> invalid_channel_;
};

}  // namespace nearplane::NEARPLANE_TARGET
