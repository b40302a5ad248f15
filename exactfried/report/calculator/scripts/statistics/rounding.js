// The command's rule for a rounded statistic: 4.667 means 14/3 if no other attainable value rounds to it.

const WATCHED_LEVELS = [0.05, 0.01];

// The position of the first value that counts as at least as extreme, the T that was meant, and what to say of it.
function locate(distribution, question) {
  const { values, complete, draws } = distribution;
  const { k, b, t, typed, rounding } = question;
  const slack = (x) => 1e-9 * Math.max(Math.abs(x), 1);
  const reaching = (x) => countOf(values, (value) => value < x - slack(x));
  const beyond = (x) => countOf(values, (value) => value <= x + slack(x));
  const position = reaching(t);
  const isAttainable = position < beyond(t);
  const literal = { position, t: isAttainable ? values[position] : t };
  if (!rounding) return literal;

  const [first, end] = [reaching(rounding[0]), beyond(rounding[1])];
  const isCut = !complete && values.at(-1) < rounding[1]; // Values past the end may round to it too.
  if (end - first > 1) {
    return { ...literal, ...spanRemarks(distribution, typed, first, end, isCut, isAttainable) };
  }
  if (isAttainable || !typed) return literal;
  if (isCut) return { position: values.length, t };
  const { name, text, fromT, hasDecimals, nextT } = typed;
  if (end - first === 1 && hasDecimals) {
    const note =
      `Read ${text} as ${digits(fromT(values[first]))}, ` +
      `the only ${draws ? "sampled" : "attainable"} ${name} that rounds to it.`;
    return { position: first, t: values[first], notes: [note] };
  }
  const mayBeCutShort = position < reaching(nextT);
  if (draws || end > first || mayBeCutShort || position === values.length) return literal;
  const warning =
    `Data without ties cannot give ${name} = ${text} at K=${k}, B=${b}. ` +
    `This is the literal P(${name} ≥ ${text}); if the data have ties, paste them.`;
  return { ...literal, warnings: [warning] };
}

function spanRemarks({ tails, draws, pvalue }, typed, first, end, isCut, isAttainable) {
  const [low, high] = [end - 1, first].map((position) => pvalue(position).text);
  const span = isCut ? `up to ${high}` : `from ${draws ? "about " : ""}${low} to ${high}`;
  let note =
    `Several sets of rank sums round to these mean ranks, with p ${span}. ` +
    `This is the largest; give more digits to narrow it.`;
  if (typed) {
    const several = draws ? "Several" : `${isCut ? "At least " : ""}${grouped(end - first)} attainable`;
    const taken = isAttainable
      ? `This is for ${typed.text} itself`
      : `This is the literal P(${typed.name} ≥ ${typed.text})`;
    note = `${several} values round to ${typed.text}, with p ${span}. ${taken}; give more digits to choose one.`;
  }
  const spanned = WATCHED_LEVELS.filter(
    (level) => (isCut || atMost(tails[end - 1], level)) && !atMost(tails[first], level),
  );
  const warning = `That range spans ${listed(spanned)}, so the rounding leaves the verdict open there.`;
  return {
    notes: [note],
    warnings: spanned.length ? [warning] : [],
    openLevels: LEVELS.filter((level) => atMost(tails[end - 1], level) && !atMost(tails[first], level)),
  };
}
