// The open doubts about a sheet as it is ticked now. While there is one, there is no p-value.
//
// A doubt has a `text`, the `lines` or `cells` to mark, and `choices`. A choice has a label, and a function that
// settles the doubt. A doubt with a `key` stays settled, unless the choice only unticks what caused it.

const MOST_GROUPS_OFFERED = 6;

function openDoubts(sheet) {
  const open = (checks) =>
    checks.flatMap((check) => check(sheet) ?? []).filter(({ key }) => !sheet.answered.has(key));
  // Until it is one table, and a wide one, all other doubts are beside the point.
  const [layout] = open([gaps, longLayout, repeatedLabels, treatmentsInCells]);
  if (layout) return [layout];
  if (AXES.some((axis) => sheet.ticked(axis).length < 2)) return open([doubtfulLines]);
  return open([overlongRows, doubtfulLines, wayRound, crossedNames, decimalMark, missingCodes, unreadCells]);
}

function settle(sheet, doubt, choice) {
  if (doubt.key && !choice.unticks) sheet.answered.add(doubt.key);
  choice.act?.();
  sheet.refresh();
}

function leaveOut(label, lines) {
  const act = () => {
    for (const line of lines) {
      line.decide(false);
      line.dropped = true;
    }
  };
  return { label, act, unticks: true };
}

const these = (lines) =>
  lines.length > 1 ? `these ${counted(lines.length, lines[0].axis)}` : lines[0].place;
