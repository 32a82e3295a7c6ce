import { utcMidnight } from './calendar.js';
import { TimeZone } from './time-zone.js';

/** Each offset, with the abbreviations that mean it unless --timezone shows otherwise. */
const OFFSETS = {
  '-10:00': 'HST',
  '-09:00': 'AKST HDT',
  '-08:00': 'PST AKDT',
  '-07:00': 'PDT MST',
  '-06:00': 'MDT',
  '-05:00': 'EST CDT COT PET',
  '-04:00': 'EDT CLT',
  '-03:30': 'NST',
  '-03:00': 'ADT BRT ART CLST',
  '-02:30': 'NDT',
  '+00:00': 'WET',
  '+01:00': 'BST CET MET MEZ WEST WAT',
  '+02:00': 'CEST MEST MESZ EET SAST CAT',
  '+03:00': 'EEST MSK EAT IDT TRT',
  '+05:00': 'PKT',
  '+05:45': 'NPT',
  '+07:00': 'WIB ICT',
  '+08:00': 'HKT SGT AWST MYT PHT WITA',
  '+09:00': 'JST KST WIT',
  '+09:30': 'ACST',
  '+10:00': 'AEST',
  '+10:30': 'ACDT',
  '+11:00': 'AEDT',
  '+12:00': 'NZST',
  '+13:00': 'NZDT',
};
/** Meanings that hold only where --timezone has that offset. */
const LOCAL_MEANINGS: Readonly<Record<string, Record<string, string>>> = {
  CST: { 'America/Chicago': '-06:00', 'Asia/Shanghai': '+08:00' },
  IST: { 'Asia/Kolkata': '+05:30', 'Europe/Dublin': '+01:00', 'Asia/Jerusalem': '+02:00' },
  AST: { 'America/Halifax': '-04:00', 'Asia/Riyadh': '+03:00' },
  GST: { 'Asia/Dubai': '+04:00', 'Atlantic/South_Georgia': '-02:00' },
  SST: { 'Pacific/Pago_Pago': '-11:00', 'Asia/Singapore': '+08:00' },
  PST: { 'Asia/Manila': '+08:00' },
  BST: { 'Asia/Dhaka': '+06:00' },
};
const REGIONS: Readonly<Record<string, string>> = {
  PT: 'America/Los_Angeles',
  MT: 'America/Denver',
  CT: 'America/Chicago',
  ET: 'America/New_York',
};

const USUAL = new Map(
  Object.entries(OFFSETS).flatMap(([offset, names]) => names.split(' ').map((name) => [name, offset])),
);
const zones = new Map<string, TimeZone | null>();

function zoneOf(name: string): TimeZone | null {
  if (!zones.has(name)) {
    try {
      zones.set(name, new TimeZone(name));
    } catch {
      return null;
    }
  }
  return zones.get(name)!;
}

/** The zone that a time names in some year. `given` is the table's own. Null if it is unknown, or could be several. */
export function zoneNamed(name: string, year: number, given: TimeZone): TimeZone | null {
  if (name.includes('/') || name in REGIONS) return zoneOf(REGIONS[name] ?? name);
  const seasons = [1, 7].map((month) => utcMidnight(year, month, 15));
  const isLocal = (offset: string): boolean =>
    seasons.some((day) => zoneOf(offset)!.toInstant(day) === given.toInstant(day));
  const offset = Object.values(LOCAL_MEANINGS[name] ?? {}).find(isLocal) ?? USUAL.get(name);
  return offset === undefined ? null : zoneOf(offset);
}

/** The places that share an abbreviation. */
export const placesOf = (name: string): string[] => Object.keys(LOCAL_MEANINGS[name] ?? {});
