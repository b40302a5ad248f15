// Numbers as people write them: with either decimal mark, grouped digits, and a unit.

// Spaces and apostrophes can group digits beside either mark. India groups by twos before the last three.
const WITH_POINT =
  /^[+-]?(?:\d+|[1-9]\d{0,2}(?:[,'’\s]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})?(?:\.\d*)?(?:e[+-]?\d+)?$/i;
const WITH_COMMA = /^[+-]?(?:\d+|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)?(?:,\d+)?(?:e[+-]?\d+)?$/i;
const WITH_UNIT =
  /^([+-]?)(\p{Sc}?)\s?([+-]?[.,]?\d(?:[\d.,'’\s]*\d)?\.?(?:e[+-]?\d+)?)\s?([%\p{Sc}]|°?[\p{L}/]{0,6})$/iu;
const MISSING_MARK = /^(?:[-–—.?*x]*|n\.?\/?[adr]\.?|nan|null|missing|#.+[!?]|#n\/a|<na>)$/i;

// Minus signs, and the full-width characters of East Asian text.
const inAscii = (text) => text.replace(/[−–]/g, "-").replace(/[！-～]/g, (char) => char.normalize("NFKC"));

// Null, or the cell's value if the decimal mark is a point and if it is a comma. One of them may be NaN.
function readNumeral(text) {
  const parts = text.length < 60 && inAscii(text).match(WITH_UNIT);
  if (!parts) return null;
  const number = parts[1] + parts[3];
  const finite = (plain) => (Number.isFinite(Number(plain)) ? Number(plain) : NaN);
  const point = WITH_POINT.test(number) ? finite(number.replace(/[,'’\s]/g, "")) : NaN;
  const comma = WITH_COMMA.test(number) ? finite(number.replace(/[.'’\s]/g, "").replace(",", ".")) : NaN;
  return Number.isNaN(point) && Number.isNaN(comma) ? null : { point, comma, unit: parts[2] + parts[4] };
}

// Only cells with the table's usual unit count as numbers. So "5%" is one among percentages, and "10 mg" above
// plain numbers is a name.
function readNumerals(cells) {
  const numerals = cells.map((row) => row.map(readNumeral));
  const unit = commonest(
    numerals
      .flat()
      .filter(Boolean)
      .reverse()
      .map((numeral) => numeral.unit),
  );
  return numerals.map((row) => row.map((numeral) => (numeral?.unit === unit ? numeral : null)));
}

function numeralValue(numeral, mark) {
  if (!numeral) return NaN;
  return Number.isNaN(numeral[mark]) ? numeral[mark === "point" ? "comma" : "point"] : numeral[mark];
}

// The decimal marks that some number proves, as "0,5" does and "6,111" does not.
function provenMarks(numerals) {
  const proves = (other) => numerals.some((numeral) => numeral && Number.isNaN(numeral[other]));
  return [proves("comma") && "point", proves("point") && "comma"].filter(Boolean);
}
