// The messages of monitor/web/live. A `Packed` is read by shared/columns.js.
type Packed = string;
export type Priority = "low" | "medium" | "high";

export interface Alert {
  key: string;
  title: string;
  message: string;
  priority: Priority;
  when: string;
  ended: boolean;
  acknowledged: boolean;
}

export interface Person {
  id: number;
  name: string;
  rate: string;
  reason: string | null;
  limits: string;
  alerts: Alert[];
  silence: number;
  news: string | null;
  attention: number;
  waveform: boolean;
  trend: Packed | null;
  line: string;
}

export interface Piece {
  id: number;
  end: number;
  runs: import("../shared/paper.js").PackedRun[];
  labels: [t: number, letter: string][];
}

export interface LogLine {
  t: number | null;
  when: string;
  text: string;
  priority: Priority | null;
}

export interface Workout {
  alpha: string;
  doubt: string | null;
  zone: number;
  edges: number[];
  spent: string[];
  total: string;
  stage: string;
}

export interface Paced {
  rate: number;
  phase: number;
  inShare: number;
  swing: string;
  remark: string;
  seconds: number;
  times: Packed;
  rates: Packed;
  searching: boolean;
  status: string;
  lines: { rate: string; text: string; share: number; current: boolean }[];
}

export interface Detail {
  id: number;
  now: number;
  clock: string;
  source: string[];
  device: string[];
  watching: string[];
  limits: (number | null)[];
  leads: string[];
  unit: string;
  metrics: { key: string; text: string; least: number }[];
  window: string;
  corrected: string;
  caveat: string | null;
  doubtful: boolean;
  beats: [name: string, text: string][];
  findings: string[];
  af: { likelihood: string; burden: string; episodes: string };
  extras: [name: string, text: string][];
  trends: { t: Packed; columns: Record<string, Packed> };
  intervals: { t: Packed; rr: Packed; labels: string };
  log: LogLine[];
  paced: Paced;
  workout: Workout | null;
}

export interface Update {
  speed: number | null;
  paused: boolean;
  ended: boolean;
  roster: number[] | null;
  people: Person[];
  signals: Piece[];
  detail: Detail | null;
}

export interface Actions {
  acknowledge(person: Person): void;
  silence(person: Person): void;
  mark(person: Person, label: string): void;
  pace(person: Person, action: string): void;
}
