// The report as a table.
import {h, notice, panel, swatch, table} from './dom.js';
import {millilitres, number, sentence} from './format.js';

const REFERENCES = {
  voxels: 'the voxels',
  input_surface: 'the input mesh',
  earlier_surface: 'the surface before',
};

// A report from version 0.1.0 has no deviation.
function nearness({deviation}) {
  if (!deviation) return null;
  const sides = [...new Set(deviation.limit_mm)].length > 1 ?
    deviation.limit_mm : deviation.limit_mm?.slice(0, 1);
  return h('small', {}, `Within ${deviation.bound_mm} mm of ${REFERENCES[deviation.from]}` +
      (deviation.both_ways ? '' : ', one way only') +
      (sides ? `; limit ${sides.join(' × ')} mm` : ''));
}

function certified(segment, report) {
  if (!segment.closed) {
    return ['Open patch', h('small', {}, 'manifold, no self-intersections'), nearness(segment)];
  }
  const cleaned = segment.removed_voxels > 0 || segment.added_voxels > 0;
  const apart = report.segments.every((other) => other.layer === segment.layer);
  const lossless = segment.wrong_voxels === 0;
  return [
    h('span', {className: 'good'}, 'Sound'),
    lossless && h('span', {className: 'good'}, `, lossless${cleaned ? ' after cleaning' : ''}`),
    apart && report.segments.length > 1 && h('span', {className: 'good'}, ', no overlap'),
    nearness(segment),
    cleaned && h('small', {}, `Voxels that cleaning removed: ${number(segment.removed_voxels)}; ` +
        `added: ${number(segment.added_voxels)}`),
    segment.wrong_voxels > 0 &&
        h('small', {}, `Voxels on the other side: ${number(segment.wrong_voxels)}`),
    !apart && h('small', {}, `Overlap is ruled out only within layer ${segment.layer}`),
  ];
}

function row(segment, report) {
  const {name, version, family, parameters} = segment.algorithm;
  return [
    String(segment.number),
    [swatch(segment.colour), h('bdi', {}, segment.label),
      segment.edited && h('small', {}, 'Corrected by hand'),
      segment.touches_edge && h('small', {}, 'Touches the edge of the input')],
    millilitres(segment.mesh_volume_mm3),
    millilitres(segment.voxel_volume_mm3),
    number(segment.area_mm2 / 100, segment.area_mm2 < 100 ? 2 : 1),
    number(segment.triangles),
    number(segment.pieces),
    number(segment.dice, 3),
    certified(segment, report),
    h('details', {className: 'reason'}, h('summary', {}, `${name} ${version}`),
        family && h('small', {}, `Family: ${family}`), h('small', {}, parameters)),
  ];
}

export function reportPanel(report) {
  return panel('Report',
      report.carried_from_job && notice('busy',
          `The correction of job ${report.carried_from_job} ` +
          'was carried over, since the voxels and the profile are the same.'),
      report.warnings.map((warning) => notice('warn', `${sentence(warning)}.`)),
      table(['>No.', 'Segment', '>Volume, ml', '>Of voxels, ml', '>Area, cm²', '>Triangles',
        '>Pieces', '>Dice', 'Certified', 'Algorithm'],
      report.segments.map((segment) => row(segment, report))),
      h('small', {}, 'Sound: closed, manifold, outward and free of self-intersections. ' +
          "Lossless: it encloses exactly the centres of its segment's voxels. " +
          'Within: a proven bound on the distance, both ways. ' +
          `${number(report.triangles)} triangles` +
          (report.profile ? `, meshed in ${number(report.seconds.total, 1)} s.` : '.')),
  );
}
