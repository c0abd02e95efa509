// Points and measured lines, drawn over any view.

export const MARK_COLOURS = {measured: '#ffe066', refused: '#ff5c5c', tool: '#6cb6e6'};

/**
 * A mark has `from`, a `colour`, and maybe `to` and a `text`. `project` takes a point to the
 * screen. What is not `isInView`, as off a slice, is dashed and has hollow ends.
 */
export function drawMarks(context, marks, project, isInView = () => true) {
  context.save();
  for (const {from, to, colour, text} of marks) {
    const ends = to ? [from, to] : [from];
    Object.assign(context, {strokeStyle: colour, fillStyle: colour, lineWidth: 2});
    context.setLineDash(ends.every(isInView) ? [] : [3, 5]);
    context.beginPath();
    ends.forEach((end) => context.lineTo(...project(end)));
    context.stroke();
    context.setLineDash([]);
    for (const end of ends) {
      context.beginPath();
      context.arc(...project(end), 4, 0, 2 * Math.PI);
      if (isInView(end)) context.fill();
      else context.stroke();
    }
    if (!text) continue;
    const [x, y] = project(from.map((value, axis) => (value + ends.at(-1)[axis]) / 2));
    Object.assign(context, {
      font: '600 13px system-ui', textAlign: 'left', textBaseline: 'bottom', strokeStyle: '#000',
      lineWidth: 4, lineJoin: 'round',
    });
    context.strokeText(text, x + 9, y - 7);
    context.fillText(text, x + 9, y - 7);
  }
  context.restore();
}

/** How far the tool reaches. */
export function drawReach(context, place, radius) {
  Object.assign(context, {strokeStyle: MARK_COLOURS.tool, lineWidth: 1.5});
  context.beginPath();
  context.arc(...place, radius, 0, 2 * Math.PI);
  context.stroke();
}
