// What counting and sampling both give: the weight of each value of two statistics.
// Scores are doubled ranks less their mean, so that both statistics are whole numbers.

class Tally {
  spreads = new Map(); // the sum of the squared score sums, to which T is proportional
  ranges = new Map(); // the largest score sum less the smallest

  add(sums, weight) {
    const [spread, range] = [squares(sums), most(sums) - least(sums)];
    this.spreads.set(spread, (this.spreads.get(spread) ?? 0) + weight);
    this.ranges.set(range, (this.ranges.get(range) ?? 0) + weight);
  }
}
