#include <CLI/CLI.hpp>
#include <csignal>
#include <functional>

#include "cli/commands.h"
#include "cli/failure.h"
#include "cli/usage.h"
#include "config/config.h"
#include "dicom/core/dcmtk.h"
#include "pipeline/base/version.h"
#include "pipeline/formats/mesh_formats.h"
#include "server/services/meshing/worker_main.h"

namespace segsurf::cli {
namespace {

/// Declares the commands, and remembers the one that is chosen.
class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "segsurf " + std::string(version()));
    app_.require_subcommand(0, 1);
    add_config(add(app_, "serve", "Run the node", [this] { return serve(config_); }), config_);
    add_convert();
    add_verify();
    add_edit();
    add_measure();
    add_jobs();
    add_config(add(app_, "check-config", "Check the configuration and sum it up",
                   [this] { return check_config(config_); }),
               config_);
    add_echo();
    add_route();
    add_config(add(app_, "console", "Print a link by which a browser signs in to the console",
                   [this] { return console(config_); }),
               config_);
    add_audit();
    add_forget();
    add_queue();
    add_demo();
    add(app_, "hash-password", "Hash a password from standard input, for http.users",
        hash_password);
    add_examples(app_);
  }

  int run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      const std::string typo = error.get_exit_code() == 0 ? "" : describe_typo(app_);
      if (typo.empty()) return app_.exit(error) == 0 ? kDone : kWrongUsage;
      throw config::ConfigError(typo);
    }
    if (!chosen_) {
      std::fputs(app_.help().c_str(), stderr);
      return kWrongUsage;
    }
    dicom::initialise();
    return chosen_();
  }

 private:
  CLI::App& add(CLI::App& parent, const char* name, const char* summary,
                const std::function<int()>& command) {
    return *parent.add_subcommand(name, summary)->callback([this, command] { chosen_ = command; });
  }

  static void add_config(CLI::App& command, std::filesystem::path& path) {
    command
        .add_option("-c,--config", path,
                    "Default: $SEGSURF_CONFIG, ./segsurf.yaml, /etc/segsurf/segsurf.yaml")
        ->type_name("FILE");
  }

  void add_convert() {
    ConvertArguments& a = convert_;
    CLI::App& command = add(app_, "convert", "Mesh a segmentation, or a folder of them",
                            [&a] { return convert(a); });
    command
        .add_option("INPUT", a.input,
                    "SEG, RT Structure Set, NIfTI, NRRD, MetaImage, FreeSurfer, images, a mesh, or "
                    "a folder")
        ->required();
    command
        .add_option("-o,--output", a.output,
                    ".dcm, " + list_mesh_extensions() +
                        ", .png, .pdf, .step, .vtu, .msh, .inp; a folder for a batch")
        ->required();
    command.add_option(
        "-p,--profile", a.profile,
        "faithful (default), full, smooth, lar, ram, rag, nurbs, or one in the configuration");
    command.add_option("--set", a.settings, "Change a field of the profile")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    add_config(command, a.config);
    command.add_option("--threads", a.threads, "Default: one for each core")
        ->check(CLI::Range(0, 1024));
    command.add_option("--report", a.report, "Write the figures as JSON")->type_name("FILE");
    command.add_option("--format", a.format,
                       "For .dcm: pictures, cine, report, encapsulated_pdf, seg, rtstruct... For a "
                       "batch also an extension");
    command.add_flag("--per-segment", a.per_segment, "Write a mesh file for each segment");
    command.add_flag("--solid", a.solid, "Join the segments into one body, for a printer");
    command.add_option("--images", a.images, "The source images: for key slices, seg and rtstruct")
        ->type_name("DICOM");
    command
        .add_option("--between", a.distances,
                    "For a report or PDF: the least distance; * is a wildcard")
        ->type_name("LABEL LABEL")
        ->allow_extra_args(false);
    command.add_flag("-q,--quiet", a.quiet, "Print only warnings and errors");
    add_force(command, a.force);
    command
        .add_option("--segments", a.segments,
                    "Only segments with these labels or SCHEME:CODE; * is a wildcard, ! leaves out")
        ->type_name("PATTERN,...")
        ->allow_extra_args(false);
    command
        .add_option(
            "--reference", a.reference,
            "For a volume: a file, folder or ZIP that gives patient, study and frame of reference")
        ->type_name("DICOM");
    add_reading_options(command, a);
  }

  static void add_force(CLI::App& command, bool& force) {
    command.add_flag("--force", force, "Overwrite even an input, or another program's DICOM file");
  }

  /// Those that say what an input's segments are. Returns them.
  static std::vector<CLI::Option*> add_reading_options(CLI::App& command, InputArguments& a) {
    return {
        command
            .add_option(
                "--labels", a.labels,
                "For a label volume: names from dcmqi, nnU-Net, ITK-SNAP, Slicer or FreeSurfer")
            ->type_name("FILE"),
        command.add_flag("--combine", a.combine,
                         "Take a folder of masks, one for each organ, as one input"),
        command
            .add_option("--threshold", a.threshold,
                        "Segment images, a CT volume or a probability map by value")
            ->type_name("LOW:HIGH"),
        command.add_option("--seed", a.seeds, "Keep only what is joined to this point (LPS, mm)")
            ->type_name("X,Y,Z")
            ->allow_extra_args(false),
        command.add_option("--series", a.series,
                           "Where there are several series of images: its number or UID")};
  }

  void add_verify() {
    CLI::App& command = add(app_, "verify", "Check what a Surface Segmentation claims",
                            [this] { return verify(verify_); });
    command
        .add_option("FILE", verify_.file,
                    "A Surface Segmentation, or a signed Encapsulated STL or OBJ")
        ->required();
    CLI::Option* const against =
        command
            .add_option("--against", verify_.against.input,
                        "Also check the result's promises against its input")
            ->type_name("SEGMENTATION");
    for (CLI::Option* const option : add_reading_options(command, verify_.against))
      option->needs(against);
  }

  void add_edit() {
    EditArguments& a = edit_;
    CLI::App& command = add(app_, "edit", "Correct segments' surfaces", [&a] { return edit(a); });
    command.add_option("FILE", a.input, "A Surface Segmentation")->required();
    command.add_option("-o,--output", a.output, "The new instance, a .dcm")->required();
    add_force(command, a.force);
    const auto add_step = [&](const std::string& name, const char* value, const char* help) {
      const auto note = [&a, name](const std::string& text) { a.steps.emplace_back(name, text); };
      CLI::Option* const option =
          value == nullptr
              ? command.add_flag_callback(
                    "--" + name, [note] { note(""); }, help)
              : command.add_option_function<std::string>("--" + name, note, help)->type_name(value);
      return option->trigger_on_parse()->group("Edits, in order. Places are LPS, in mm");
    };
    add_step("segment", "SEGMENT", "The number or label of the one that the next edits are for")
        ->required();
    add_step("pull", "X,Y,Z:RADIUS:DX,DY,DZ", "Drag what is near a point");
    add_step("smooth", "X,Y,Z:RADIUS", "Smooth what is near a point");
    add_step("remove-piece", "X,Y,Z[:REACH]", "Remove the piece whose surface is at a point");
    add_step("cut-plane", "X,Y,Z:DX,DY,DZ[:RADIUS]",
             "Cut off what lies beyond a point, in a direction");
    add_step("cut-ball", "X,Y,Z:RADIUS", "Cut off what is in a ball");
    add_step("rename", "LABEL", "Give it another label, and the codes of that");
    add_step("recolour", "#RRGGBB", "Give it another colour");
    add_step("drop", nullptr, "Leave it out");
    add_step("undo", nullptr, "Take back the last edit");
    add_step("redo", nullptr, "Make the edit again that was last taken back");
    command
        .add_option("--method", a.method,
                    "local (default) changes only what is edited; rag refits the whole segment")
        ->check(CLI::IsMember({"local", "rag"}));
    command
        .add_option("--sigma", a.sigma,
                    "Chooses rag. Larger is smoother. Default: the one with the least error")
        ->check(CLI::Range(0.02, 1.0));
    command
        .add_option("--tolerance", a.tolerance_mm, "Chooses rag. Of the fit, in mm. Default: 0.3")
        ->check(CLI::Range(0.001, 100.0));
    command
        .add_option("--max-deviation-mm", a.max_deviation_mm,
                    "How far rag's fit may be from the surface. Default: the profile's, or 5")
        ->check(CLI::Range(0.01, 1000.0));
    command.add_flag("--json", a.json, "Print JSON");
  }

  void add_measure() {
    MeasureArguments& a = measure_;
    CLI::App& command = add(app_, "measure", "Volumes, diameters and distances of surfaces",
                            [&a] { return measure(a); });
    command.add_option("FILE", a.file, "A Surface Segmentation")->required();
    command.add_option("--segment", a.segments, "Its size, by number or label. Default: all")
        ->type_name("SEGMENT")
        ->allow_extra_args(false);
    command
        .add_option("--between", a.pairs, "The least distance of two segments, or their overlap")
        ->type_name("SEGMENT SEGMENT")
        ->allow_extra_args(false);
    command
        .add_option("--ruler", a.rulers, "Between the surfaces' nearest points to two (LPS, mm)")
        ->type_name("X,Y,Z:X,Y,Z")
        ->allow_extra_args(false);
    command.add_flag("--json", a.json, "Print JSON");
  }

  void add_jobs() {
    JobsArguments& a = jobs_;
    CLI::App& jobs = *app_.add_subcommand("jobs", "List, show, retry, approve or cancel jobs")
                          ->require_subcommand(1)
                          ->fallthrough();
    CLI::App& list = add(jobs, "list", "The newest jobs", [&a] { return list_jobs(a); });
    list.add_option("--state", a.state, "Only jobs in this state");
    list.add_flag("--flagged", a.flagged, "Only jobs that have a flag");
    list.add_option("--limit", a.limit,
                    "At most this many; 0 for all. Default: 50, or all with --json")
        ->check(CLI::Range(0, INT_MAX));
    list.add_option("--before", a.before, "Only jobs older than this one")->type_name("ID");
    CLI::App& show = add(jobs, "show", "A job with its deliveries and its report",
                         [&a] { return show_jobs(a); });
    CLI::App& retry =
        add(jobs, "retry", "Try again, or send again", [&a] { return retry_jobs(a); });
    retry.add_flag("--ignore-worklist", a.ignore_worklist, "Go on without an order");
    CLI::App& cancel =
        add(jobs, "cancel", "Give up on unfinished jobs", [&a] { return cancel_jobs(a); });
    CLI::App& approve =
        add(jobs, "approve", "Send a result that is held for review, or has no destination",
            [&a] { return approve_jobs(a); });
    approve.add_option("ID", a.ids, "The job's number")->required()->expected(1);
    for (CLI::App* command : {&retry, &approve}) {
      command->add_option("--to", a.destinations, "Default: the job's own; may be repeated")
          ->type_name("DESTINATION")
          ->allow_extra_args(false);
    }
    approve.add_option("--comment", a.comment, "It is kept with the approval");
    CLI::App& reject =
        add(jobs, "reject", "Keep a result from being sent, or flag it if it has been",
            [&a] { return reject_jobs(a); });
    reject.add_option("ID", a.ids, "The job's number")->required()->expected(1);
    reject.add_option("--comment", a.comment, "Why")->required();
    CLI::App& restore = add(jobs, "restore", "Bring back what was superseded or rejected",
                            [&a] { return restore_jobs(a); });
    restore.add_option("ID", a.ids, "The job's number")->required()->expected(1);
    CLI::App& dismiss = add(jobs, "dismiss", "Take away flags that have been dealt with",
                            [&a] { return dismiss_jobs(a); });
    dismiss.add_option("ID", a.ids, "The jobs' numbers")->required();
    show.add_option("ID", a.ids, "The job's number")->required()->expected(1);
    cancel.add_option("ID", a.ids, "The jobs' numbers")->required();
    retry.add_option("--state", a.state, "All jobs in this state")
        ->excludes(retry.add_option("ID", a.ids, "The jobs' numbers"));
    for (CLI::App* command :
         {&jobs, &list, &show, &retry, &cancel, &approve, &reject, &restore, &dismiss}) {
      add_config(*command, a.config);
      command->add_flag("--json", a.json, "Print JSON");
    }
  }

  void add_echo() {
    CLI::App& command =
        add(app_, "echo", "Try a destination, a webhook, the worklist or the source of images",
            [this] { return echo(config_, name_); });
    command.add_option("NAME", name_,
                       "Its name in the configuration, 'worklist' or 'images'. Default: all");
    add_config(command, config_);
  }

  void add_route() {
    CLI::App& command = add(app_, "route", "Tell which rules match a file, and why others do not",
                            [this] { return route(route_); });
    command.add_option("FILE", route_.file, "A SEG or RT Structure Set")->required();
    add_config(command, route_.config);
    command.add_option("--calling-ae", route_.calling_ae, "As if sent by this AE title");
    command.add_option("--called-ae", route_.called_ae,
                       "As if sent to this AE title. Default: the node's");
    command.add_option("--user", route_.user, "As if sent over HTTP by this user");
    command.add_option("--address", route_.address,
                       "As if sent from this address. Default: 127.0.0.1");
  }

  void add_audit() {
    AuditArguments& a = audit_;
    CLI::App& command =
        add(app_, "audit", "Who has seen or changed what", [&a] { return audit(a); });
    command.add_option("--patient", a.patient_id, "Only entries about this patient")
        ->type_name("ID");
    command.add_option("--user", a.user, "Only entries of this user")->type_name("NAME");
    command.add_option("--from", a.from, "As in 2026-01-31 or '2026-01-31 09:30', in local time")
        ->type_name("TIME");
    command.add_option("--until", a.until, "The same; that day or minute counts too")
        ->type_name("TIME");
    command.add_flag("--csv", a.csv, "Print all entries as CSV, and not the newest 50 as a table");
    add_config(command, a.config);
  }

  void add_queue() {
    CLI::App& queue = *app_.add_subcommand("queue", "Move the queue, or go on after it is lost")
                           ->require_subcommand(1);
    CLI::App& move = add(queue, "move", "Move the whole queue to another database",
                         [this] { return move_queue(config_, name_); });
    move.add_option("TARGET", name_, "sqlite, or the postgresql:// URL of an empty database")
        ->required();
    add_config(move, config_);
    add_config(add(queue, "adopt", "Bind the storage folder to the configured queue",
                   [this] { return adopt_folder(config_); }),
               config_);
  }

  void add_forget() {
    ForgetArguments& a = forget_;
    CLI::App& command = add(app_, "forget", "Remove all that the node holds of a patient",
                            [&a] { return forget(a); });
    command.add_option("--patient", a.patient_id, "The whole patient ID")
        ->type_name("ID")
        ->required();
    command.add_option("--issuer", a.issuer,
                       "Its Issuer of Patient ID, if several have given it out");
    command.add_flag("--yes", a.yes, "Remove it. Without this, it is only listed");
    add_config(command, a.config);
  }

  void add_demo() {
    CLI::App& command = add(app_, "demo", "Send a phantom through a node and back, on loopback",
                            [this] { return demo(demo_); });
    command
        .add_option("-o,--output", demo_.folder,
                    "Where to leave the files. Default: a new temporary folder")
        ->type_name("FOLDER");
    command.add_flag("--keep", demo_.keep,
                     "Leave the node running, and print its console's address");
    command.add_option("--spacing", demo_.spacing_mm, "The phantom's pixel size in mm. Default: 1")
        ->check(CLI::Range(0.4, 5.0));
  }

  CLI::App app_{"Turns voxel segmentations into certified surfaces.", "segsurf"};
  std::function<int()> chosen_;
  std::filesystem::path config_;
  std::string name_;
  ConvertArguments convert_;
  VerifyArguments verify_;
  EditArguments edit_;
  MeasureArguments measure_;
  JobsArguments jobs_;
  RouteArguments route_;
  AuditArguments audit_;
  ForgetArguments forget_;
  DemoArguments demo_;
};

}  // namespace
}  // namespace segsurf::cli

int main(int argc, char** argv) {
  // A closed socket or a file size limit is then an error that can be reported.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    if (argc == 2 && argv[1] == segsurf::server::kWorkerArgument) {
      segsurf::dicom::initialise();
      segsurf::server::serve_as_worker();
      return segsurf::cli::kDone;
    }
    return segsurf::cli::CommandLine().run(argc, argv);
  } catch (const std::exception& error) {
    return segsurf::cli::report_failure(error);
  }
}
