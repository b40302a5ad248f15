// Probabilities as the command prints them, chi-square's tail, and the interval of a sampled p-value.

// `probability_text` of core/probability.py. Python rounds a half to the even digit, and JavaScript rounds it up.
function probabilityText(logP) {
  if (logP < Math.log(1e-4) - 1e-12) {
    const exponent = Math.floor(logP / Math.LN10);
    const [mantissa, carry] = (10 ** (logP / Math.LN10 - exponent)).toExponential(3).split("e");
    return `${mantissa}e-${String(-exponent - Number(carry)).padStart(2, "0")}`;
  }
  const p = Number(digits(Math.exp(logP), 14));
  const halfAboveEven = p.toExponential(60).match(/^(\d\.\d\d[02468])50*(e.*)$/);
  return digits(halfAboveEven ? Number(halfAboveEven[1] + halfAboveEven[2]) : p, 4);
}

// Three digits at the level's own magnitude, so that a column lines up.
function sizeText(size, level) {
  const decimals = Math.max(4, 2 - Math.floor(Math.log10(level)));
  return size >= 10 ** -decimals ? size.toFixed(decimals) : size.toExponential(2);
}

// With enough decimals that the value one `gap` below neither reaches nor rounds to the text.
function roundedDown(value, gap) {
  let decimals = 3;
  while (gap * 10 ** decimals <= 1.5) decimals++;
  return (Math.floor(value * 10 ** decimals * (1 + 1e-13)) / 10 ** decimals).toFixed(decimals);
}

// log P(χ² ≥ t). With h = t/2, the tail is the sum of exp(−h) h^a / Γ(a+1) for a = df/2 − 1, df/2 − 2, … down to 0
// or ½. An odd df adds erfc(√h).
function chiSquareLogTail(t, df) {
  if (t <= 0) return 0;
  const h = t / 2;
  const isOdd = df % 2 === 1;
  const logs = isOdd ? [logErfc(Math.sqrt(h))] : [];
  let logTerm = isOdd ? Math.log(2 * Math.sqrt(h / Math.PI)) - h : -h;
  for (let a = isOdd ? 0.5 : 0; a < df / 2; a++) {
    logs.push(logTerm);
    logTerm += Math.log(h / (a + 1));
  }
  const top = most(logs);
  return Math.min(top + Math.log(sum(logs.map((log) => Math.exp(log - top)))), 0);
}

// By erf's power series near 0, and by Laplace's continued fraction beyond.
function logErfc(x) {
  const logDensity = -x * x - Math.log(Math.PI) / 2;
  if (x < 2) {
    let series = 0;
    for (let n = 60; n >= 1; n--) series = ((1 + series) * 2 * x * x) / (2 * n + 1);
    return Math.log1p(-2 * x * (1 + series) * Math.exp(logDensity));
  }
  let fraction = x;
  for (let n = 100; n >= 1; n--) fraction = x + n / 2 / fraction;
  return logDensity - Math.log(fraction);
}

// Clopper and Pearson's 99% interval.
function sampledInterval(hits, draws) {
  return [1 - upperEnd(draws - hits, draws), upperEnd(hits, draws)];
}

// The p at which at most `hits` of `draws` has probability 0.005.
function upperEnd(hits, draws) {
  let [low, high] = [hits / draws, 1];
  while (high - low > 1e-10) {
    const p = (low + high) / 2;
    const logOdds = Math.log(p / (1 - p));
    let [logTerm, chance] = [draws * Math.log1p(-p), 0];
    for (let i = 0; i <= hits; i++) {
      chance += Math.exp(logTerm);
      logTerm += Math.log((draws - i) / (i + 1)) + logOdds;
    }
    if (chance > 0.005) low = p;
    else high = p;
  }
  return high;
}
