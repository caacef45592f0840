/* Gives each of Gerris's steps to a tracker, and ends the run when Cd and Cm have settled.
 * cylinder.gfs includes this file after Gerris's own headers. Run it as one process. */
#include <morisonkern/morisonkern.h>

#define DIAMETER 0.05  /* m */
#define AMPLITUDE 0.25 /* m/s */
#define PERIOD 1.0     /* s */
#define DENSITY 1000.0 /* kg/m^3 */
#define REYNOLDS 100.0
#define START PERIOD /* The fit leaves out the start from rest. */
#define TOLERANCE                                                                 \
  0.001 /* The scatter between cycles, as a share of Cd or Cm, that ends the run. \
         */

static mk_tracker* tracker;
static FILE* force_file;

static double free_stream(double time) { return AMPLITUDE * sin(2 * M_PI * time / PERIOD); }

static void check(mk_status status) {
  if (status == MK_OK) return;
  fprintf(stderr, "morisonkern: %s\n", mk_status_message(status));
  exit(1);
}

static void begin(void) {
  mk_member cylinder = mk_cylinder(DENSITY, DIAMETER, 1.0);
  mk_tracker_options options = mk_default_tracker_options();
  options.start = START;
  check(mk_tracker_create(&cylinder, &options, &tracker));

  force_file = fopen("force.csv", "w");
  if (!force_file) {
    perror("force.csv");
    exit(1);
  }
  fputs("time [s],velocity [m/s],acceleration [m/s^2],force [N]\n", force_file);
}

/* Gerris's pressure belongs to the middle of the step just taken, and its viscous force to the end.
 * Half a step's error in the force's time would move Cd by several per cent, so both are centred.
 */
static void push_step(GfsSimulation* simulation) {
  static double previous_time, previous_viscous;
  FttVector pressure, viscous, pressure_moment, viscous_moment;
  gfs_domain_solid_force(GFS_DOMAIN(simulation), &pressure, &viscous, &pressure_moment,
                         &viscous_moment, NULL);
  double time = (previous_time + simulation->time.t) / 2;
  /* Gerris solves for a density of 1. */
  double force = DENSITY * (pressure.x + (previous_viscous + viscous.x) / 2);
  previous_time = simulation->time.t;
  previous_viscous = viscous.x;

  check(mk_tracker_push(tracker, time, free_stream(time), force));
  /* The tracker finds the acceleration itself. The file has the exact one, as a check on that. */
  double acceleration = AMPLITUDE * 2 * M_PI / PERIOD * cos(2 * M_PI * time / PERIOD);
  fprintf(force_file, "%.12g,%.12g,%.12g,%.12g\n", time, free_stream(time), acceleration, force);
}

/* Prints each cycle as it ends. */
static int has_settled(void) {
  static int64_t cycles_printed;
  mk_fit cycle;
  check(mk_tracker_cycle(tracker, &cycle));
  if (cycle.cycles == cycles_printed) return 0;
  cycles_printed = cycle.cycles;
  printf("%.2f to %.2f s: Cd = %.4f, Cm = %.4f\n", cycle.start, cycle.stop, cycle.cd, cycle.cm);
  fflush(stdout);
  /* The scatter is that of the last three cycles. Unlike <, isless does not trap on a NaN. */
  return cycle.cycles >= 3 && isless(cycle.cd_scatter, TOLERANCE * cycle.cd) &&
         isless(cycle.cm_scatter, TOLERANCE * cycle.cm);
}

static void finish(const char* verdict) {
  mk_fit run;
  check(mk_tracker_run(tracker, &run));
  printf("%s. From %.2f to %.2f s: Cd = %.4f, Cm = %.4f, KC = %.2f, R^2 = %.4f\n", verdict,
         run.start, run.stop, run.cd, run.cm, run.kc, run.r_squared);
  mk_tracker_destroy(tracker);
  tracker = NULL;
  fclose(force_file);
}

/* Gerris calls this for every cell, and only a step's first call does anything. */
static double track(GfsSimulation* simulation) {
  static guint steps_tracked;
  if (simulation->time.i == steps_tracked) return 0;
  if (steps_tracked == 0) begin();
  if (!tracker) return 0; /* Gerris takes one more step after it is told to stop. */
  steps_tracked = simulation->time.i;

  push_step(simulation);
  if (has_settled()) {
    finish("Settled");
    simulation->time.end = simulation->time.t;
  } else if (simulation->time.t >= simulation->time.end) {
    finish("Not settled");
  }
  return 0;
}
