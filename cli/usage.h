// Help for those who type a command. Only main.cpp includes it, since CLI11 is slow to compile.
#pragma once

#include <CLI/CLI.hpp>
#include <map>

#include "config/values.h"

namespace segsurf::cli {

/// Ends the help of each command with examples.
inline void add_examples(CLI::App& app) {
  static const std::map<std::string, std::vector<std::string>> examples{
      {"segsurf", {"convert seg.dcm -o surfaces.dcm", "demo", "convert --help"}},
      {"serve", {"serve -c segsurf.yaml"}},
      {"convert",
       {"convert seg.dcm -o liver.stl --segments liver --profile smooth",
        "convert labels.nii.gz -o surfaces.dcm --reference ct/",
        "convert masks/ --combine -o organs.glb", "convert ct.zip --threshold 200:3000 -o bone.stl",
        "convert segs/ -o out/ --format 3mf"}},
      {"verify", {"verify surfaces.dcm --against seg.dcm"}},
      {"edit",
       {"edit surfaces.dcm -o edited.dcm --segment Liver --pull=-60,20,310:15:0,-4,0",
        "edit in.dcm -o out.dcm --segment 2 --cut-ball=4,80,310:12 --segment 5 --drop"}},
      {"measure", {"measure surfaces.dcm", "measure surfaces.dcm --between Tumour 'Portal vein'"}},
      {"hash-password", {"hash-password"}},
      {"reject", {"jobs reject 12 --comment 'The tumour is missed'"}},
      {"jobs", {"jobs list --state failed", "jobs retry 12"}},
      {"list", {"jobs list --state failed --json"}},
      {"show", {"jobs show 12"}},
      {"retry", {"jobs retry 12 13", "jobs retry --state failed"}},
      {"cancel", {"jobs cancel 12"}},
      {"approve", {"jobs approve 12", "jobs approve 12 --to pacs --to lab"}},
      {"restore", {"jobs restore 12"}},
      {"dismiss", {"jobs dismiss 12 13"}},
      {"check-config", {"check-config -c segsurf.yaml"}},
      {"echo", {"echo pacs -c segsurf.yaml", "echo"}},
      {"queue", {"queue move sqlite", "queue adopt"}},
      {"move", {"queue move postgresql://segsurf@db1/segsurf", "queue move sqlite"}},
      {"adopt", {"queue adopt"}},
      {"console", {"console"}},
      {"audit", {"audit --patient 4711 --from 2026-01", "audit --user anna --csv > audit.csv"}},
      {"forget", {"forget --patient 4711", "forget --patient 4711 --yes > receipt.txt"}},
      {"route", {"route seg.dcm --calling-ae AI_SERVER -c segsurf.yaml"}},
      {"demo", {"demo --keep"}}};
  for (std::vector<CLI::App*> waiting{&app}; !waiting.empty();) {
    CLI::App& command = *waiting.back();
    waiting.pop_back();
    std::string footer = "Examples:\n";
    for (const std::string& line : examples.at(command.get_name()))
      footer += "  segsurf " + line + "\n";
    command.footer(
        footer +
        "\nExit status: 0 done, 1 failed, 2 wrong usage or configuration, 3 input refused.\n");
    for (CLI::App* const child : command.get_subcommands({})) waiting.push_back(child);
  }
}

/// After a parse has failed: the first word that is no command or option, with the nearest that is.
/// Empty if the fault is another.
inline std::string describe_typo(const CLI::App& app) {
  const CLI::App* command = &app;
  while (!command->get_subcommands().empty()) command = command->get_subcommands().front();
  const std::vector<std::string> words = app.remaining(true);
  if (words.empty()) return {};
  const std::string word = words.front().substr(0, words.front().find('='));
  const bool is_option = word.starts_with('-');
  std::vector<std::string> names;
  if (is_option) {
    for (const CLI::Option* const option : command->get_options()) {
      for (const std::string& name : option->get_lnames()) names.push_back("--" + name);
    }
  } else {
    for (const CLI::App* const child : command->get_subcommands({}))
      names.push_back(child->get_name());
  }
  if (names.empty() || word == "--") return {};
  return config::unknown_name(is_option ? "option" : "command", word,
                              std::vector<std::string_view>(names.begin(), names.end()));
}

}  // namespace segsurf::cli
