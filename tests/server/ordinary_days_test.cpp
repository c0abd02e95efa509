// Random days at a hospital, against a model of what must hold. The node's threads are played by
// steps that claim work and steps that finish it, so that anything can happen in between.
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <random>
#include <set>

#include "server/jobs/job_json.h"
#include "server/jobs/recall.h"
#include "server/store/bindings.h"
#include "server/store/withdrawal_flow.h"
#include "tests/server/queue_suite.h"

namespace segsurf::server {
namespace {

constexpr std::array kPlaces{"pacs", "lab", "archive"};
const std::string kWithdrawing = "pacs";

/// What the model knows of an input, by itself and not from the queue.
struct Arrival {
  std::string instance;
  int version = 0;
  std::int64_t first_job = 0;
  bool is_compared = false;
  bool is_other_patient = false;
};

/// What a person has decided, as the model knows it.
struct Decision {
  std::string instance;
  std::string voxels;
  /// Of the correction, or of what was rejected.
  std::string result_uid;
};

/// Two versions in a row differ only in their headers. And one instance has the voxels of another.
std::string voxels_of(const Arrival& arrival) {
  return fmt::format("{}/{}", arrival.instance == "instance 3" ? '0' : arrival.instance.back(),
                     arrival.version / 2);
}

class Hospital {
 public:
  Hospital(unsigned seed, std::function<std::unique_ptr<Queue>()> open)
      : dice_(seed), open_(std::move(open)), queue_(open_()) {
    reload();
  }

  void live_a_moment() {
    static const std::vector<std::pair<int, void (Hospital::*)()>> weighted{
        {5, &Hospital::send},   {2, &Hospital::correct},       {2, &Hospital::change_order},
        {2, &Hospital::reload}, {2, &Hospital::toggle_outage}, {1, &Hospital::crash},
        {5, &Hospital::purge},  {18, &Hospital::operate},      {10, &Hospital::route},
        {10, &Hospital::mesh},  {16, &Hospital::carry},        {3, &Hospital::report},
        {1, &Hospital::upgrade}};
    std::vector<int> weights;
    weights.reserve(weighted.size());
    for (const auto& entry : weighted) weights.push_back(entry.first);
    (this->*weighted.at(std::discrete_distribution<>(weights.begin(), weights.end())(dice_))
                .second)();
    check_files();
    if (one_in(4)) check_is_reconciled();
  }

  /// One segmentation, with which the node keeps up, and of which people keep changing their minds.
  void live_a_fickle_moment() {
    is_fickle_ = true;
    if (!places_.contains(kWithdrawing) || rules_.empty()) reload();
    const int choice = pick(30);
    if (choice == 0 || arrivals_.empty()) {
      versions_["instance 0"] = pick(3);
      receive("instance 0");
    }
    if (choice == 1) orders_["instance 0"] = 2 + pick(2);
    if (choice == 2 && one_in(3)) crash();
    if (choice == 3 && one_in(3)) reload();
    if (choice == 4) down_ = one_in(3) ? std::set{kWithdrawing} : std::set<std::string>();
    if (choice == 5 && one_in(3)) upgrade();
    if (choice >= 5) operate();
    route();
    mesh();
    for (int i = 0; i < 3; ++i) carry();
    if (one_in(2)) withdraw();
    let_time_pass();
  }

  /// With no more faults, and nobody to help, all work must end or wait for a stated reason.
  void come_to_rest() {
    is_calm_ = true;
    down_.clear();
    for (int round = 0; round < 200 && is_busy(); ++round) {
      let_time_pass();
      route();
      mesh();
      for (int i = 0; i < 6; ++i) carry();
      report();
      withdraw();
    }
    for (const JobView& view : all_jobs()) check_ending(view);
    check_flags();
  }

  /// How often each thing was seen that the invariants are about.
  std::map<std::string, int> seen;

 private:
  bool one_in(int count) { return pick(count) == 0; }
  int pick(std::size_t count) { return static_cast<int>(dice_() % count); }
  std::vector<JobView> all_jobs() const { return list_jobs(*queue_, {.limit = INT64_MAX}); }
  bool is_busy() const {
    return std::ranges::any_of(all_jobs(), [](const JobView& view) {
      return view.job.state == JobState::queued || view.job.state == JobState::meshing ||
             std::ranges::any_of(view.deliveries, [](const Delivery& delivery) {
               return delivery.state == DeliveryState::pending ||
                      delivery.state == DeliveryState::committing ||
                      std::ranges::count(delivery.withdrawals, WithdrawalState::pending,
                                         &Withdrawal::state) > 0;
             });
    });
  }
  void let_time_pass() {
    Transaction transaction(*queue_, Transaction::Kind::lazy);
    transaction.run("UPDATE jobs SET not_before = 0");
    transaction.run("UPDATE deliveries SET not_before = 0 WHERE state = 'pending'");
    transaction.run("UPDATE withdrawals SET not_before = 0");
    transaction.commit();
  }

  void send() { receive("instance " + std::to_string(pick(4))); }
  void correct() {
    const std::string instance = "instance " + std::to_string(pick(4));
    // Mostly a new version, but now and then an old copy.
    versions_[instance] = one_in(3) ? pick(3) : ++clock_;
    receive(instance);
  }
  void receive(const std::string& instance) {
    const std::string file = fmt::format("inputs/{}", arrivals_.size());
    const std::string hash = fmt::format("version {} in syntax {}", versions_[instance], pick(2));
    files_[file] = "";
    arrivals_.push_back(
        {instance, versions_[instance], add_job(*queue_, {{}, kSeg, instance, hash, file})});
  }
  Arrival& arrival_of(const Input& input) {
    return arrivals_.at(to_int(input.file.substr(input.file.find('/') + 1)));
  }
  void change_order() { orders_["instance " + std::to_string(pick(4))] = pick(4); }
  void toggle_outage() {
    const std::string place = kPlaces.at(pick(3));
    if (down_.erase(place) == 0) down_.insert(place);
  }

  void reload() {
    places_.clear();
    for (const char* place : kPlaces) {
      if (!one_in(4))
        places_[place] = {fmt::format("{} {}", place, pick(2)),
                          {},
                          one_in(3) ? 0.0 : 900.0,
                          place,
                          place == kWithdrawing};
    }
    rules_.clear();
    for (const char* profile : {"faithful", "smooth"}) {
      if (one_in(4)) continue;
      Plan& plan =
          rules_.emplace_back(Plan{.rule = profile, .profile = profile, .review = one_in(4)});
      for (const auto& [place, policy] : places_) {
        if (!one_in(3)) plan.destinations.push_back(place);
      }
    }
    queue_->set_destinations(places_);
    review_destinations(*queue_);
    review_recalls(*queue_);
  }

  /// The same input then gives a result with another UID.
  void upgrade() {
    crash();
    ++release_;
  }

  void crash() {
    // What was on the wire may have arrived.
    for (const auto& [place, claim] : carrying_) {
      if (one_in(2)) store_at(place, claim);
    }
    if (withdrawing_ && one_in(2)) hidden_.insert(withdrawing_->note.result_uid);
    withdrawing_.reset();
    routing_.reset();
    meshing_.reset();
    carrying_.clear();
    queue_ = open_();
    queue_->set_destinations(places_);
    recover_work(*queue_, Abandoned::all, 1, [](const std::string& /*token*/) { return false; });
    let_time_pass();
  }

  void purge() {
    const std::vector<JobView> flagged = list_jobs(*queue_, {.only_flagged = true});
    for (const std::string& file : purge_jobs(*queue_, -1).files) files_.erase(file);
    for (const JobView& view : flagged)
      EXPECT_EQ(show_job(*queue_, view.job.id).job.purged, view.job.purged) << view.job.id;
  }

  void operate() {
    const std::vector<JobView> latest = list_jobs(*queue_, {.limit = 8});
    if (latest.empty()) return;
    const Job job = latest.at(pick(latest.size())).job;
    try {
      operate_on(job);
    } catch (const NotAllowed&) {
      EXPECT_EQ(show_job(*queue_, job.id).job.state, job.state);
    }
    if (job.reason.code == Why::withdrawn) ++seen["held as withdrawn"];
  }

  const char* pick_place() { return is_fickle_ ? kWithdrawing.c_str() : kPlaces.at(pick(3)); }

  void operate_on(const Job& job) {
    // Approving, correcting, restoring, rejecting and sending again.
    constexpr std::array kChangesOfMind{5, 5, 9, 10, 10, 11, 12};
    const std::vector<std::string> chosen(is_fickle_ || one_in(2) ? 1 : 0, pick_place());
    const int choice = is_fickle_ && !one_in(5) ? kChangesOfMind.at(pick(7)) : pick(14);
    if (choice == 10) restore(job);
    if (choice == 11) {
      reject_job(*queue_, job.id, {job.result.uid, "ben", "It leaks"});
      rejected_.insert(job.result.uid);
      decide(job, job.result.uid);
      under_review_.insert(job.input.sop_instance);
    }
    if (choice == 12) send_to(job, pick_place());
    if (choice == 13) {
      dismiss_flag(*queue_, job.id);
      EXPECT_FALSE(show_job(*queue_, job.id).job.flag) << "job " << job.id;
      if (is_recall(job.flag)) dismissed_.insert(job.result.uid);
    }
    if (choice < 3) retry_job(*queue_, job.id, {});
    if (choice == 3) cancel_job(*queue_, job.id);
    if (choice == 4) {
      release_job(*queue_, job.id);
      arrival_of(job.input).is_other_patient = false;
    }
    if (choice >= 5 && choice < 8) {
      approve_job(*queue_, job.id, {job.result.uid, chosen});
      approved_.insert(job.result.uid);
    }
    if (choice == 8) add_rerun(*queue_, job.id, {.profile = "full", .destinations = chosen});
    if (choice == 9 && !job.result.uid.empty()) {
      const StoredResult edit = make_result(job.result.uid + ", edited");
      if (job.plan.review) reviewed_.insert(edit.uid);
      add_correction(*queue_, job.id, {.profile = job.plan.profile, .destinations = chosen}, edit,
                     job.result.uid);
      decide(job, edit.uid);
      corrected_.insert(job.result.uid);
      // The same correction may have been made before, and comes back unless it was corrected too.
      if (all_jobs().front().job.result.corrected_by == 0) corrected_.erase(edit.uid);
    }
  }

  void decide(const Job& job, const std::string& result_uid) {
    decisions_.push_back({job.input.sop_instance, voxels_of(arrival_of(job.input)), result_uid});
    if (is_in_doubt(job.result)) return;
    for (const auto& [uid, voxels] : made_) {
      if (voxels != decisions_.back().voxels || uid == job.result.uid || corrected_.contains(uid) ||
          rejected_.contains(uid))
        continue;
      bound_.insert(uid);
      approved_.erase(uid);
    }
  }

  /// Whether a rejection or a correction still stands for this segmentation. A correction that
  /// someone has undone, here or in a copy, stands no more.
  bool is_bound(const Arrival& arrival) const {
    return std::ranges::any_of(decisions_, [&](const Decision& decision) {
      const bool is_correction = decision.result_uid.ends_with(", edited");
      return (decision.instance == arrival.instance || decision.voxels == voxels_of(arrival)) &&
             (rejected_.contains(decision.result_uid) ||
              (is_correction && !has_undone_.contains(decision.instance) &&
               !has_undone_.contains(arrival.instance)));
    });
  }

  void send_to(const Job& job, const std::string& place) {
    const bool is_revoked =
        std::ranges::any_of(show_job(*queue_, job.id).deliveries, [&](const Delivery& delivery) {
          return delivery.destination == place && delivery.reason.code == Why::withdrawn;
        });
    retry_job(*queue_, job.id, {.destinations = {place}});
    if (is_revoked) hidden_.erase(job.result.uid);
  }

  void restore(const Job& job) {
    restore_job(*queue_, job.id);
    if (job.input.state == InputState::superseded) {
      standing_[job.input.sop_instance] = arrival_of(job.input).version;
      return;
    }
    corrected_.erase(job.result.uid);
    if (job.result.corrected_by != 0) has_undone_.insert(job.input.sop_instance);
    bound_.erase(job.result.uid);
    if (rejected_.erase(job.result.uid) == 0) return;
    reviewed_.insert(job.result.uid);
    approved_.erase(job.result.uid);
  }

  void route() {
    if (!routing_) {
      routing_ = claim_job(*queue_, Step::route);
      return;
    }
    JobClaim claim = *std::exchange(routing_, {});
    Arrival& arrival = arrival_of(claim.job.input);
    Comparison comparison;
    while (const auto rival = record_comparison(*queue_, claim, comparison))
      comparison = {rival->id, arrival_of(*rival).version == arrival.version ? "" : "a change"};
    if (claim.lease->lost.stop_requested()) return;
    if (claim.job.input.state == InputState::superseded) {
      // Only a version that has been seen before, or has been overtaken, loses on arrival.
      EXPECT_TRUE(std::ranges::any_of(arrivals_, [&](const Arrival& other) {
        return other.is_compared && other.instance == arrival.instance &&
               (other.version == arrival.version || other.first_job > arrival.first_job);
      }));
    } else if (!arrival.is_compared) {
      standing_[arrival.instance] = arrival.version;
    }
    arrival.is_compared = true;
    if (claim.job.input.state == InputState::superseded) return;
    // 0 stands for no order, and 1 for another patient's.
    const int order = claim.job.ignore_worklist ? 0 : orders_[arrival.instance];
    if (order == 1 || (order == 0 && claim.job.input.state == InputState::other_patient)) {
      set_back(*queue_, claim, {JobEvent::hold, {Why::other_patient}});
      if (order == 1) arrival.is_other_patient = true;
      return;
    }
    std::vector<Plan> plans = rules_;
    std::optional<dicom::Order> found;
    if (order > 1) found = {{{"RequestedProcedureID", std::to_string(order)}}};
    for (Plan& plan : plans) plan.order = found;
    for (Arrival& other : arrivals_) {
      if (found && other.instance == arrival.instance && other.version == arrival.version)
        other.is_other_patient = false;
    }
    if (plans.empty()) {
      set_back(*queue_, claim, {.event = JobEvent::skip, .reason = {Why::no_rule}, .order = found});
      return;
    }
    const bool is_asked_now = std::ranges::any_of(plans, &Plan::review);
    const bool inherits_review = under_review_.contains(arrival.instance) && !is_asked_now;
    for (const Job& job : finish_routing(*queue_, claim, plans)) {
      if (is_asked_now) under_review_.insert(arrival.instance);
      EXPECT_TRUE(job.plan.inherits_review || !inherits_review) << "job " << job.id;
      if (inherits_review) ++seen["inherited a review"];
      if ((job.plan.review || inherits_review) && !job.result.uid.empty())
        reviewed_.insert(job.result.uid);
    }
  }

  StoredResult make_result(const std::string& uid) {
    const std::string now = std::to_string(++clock_);
    StoredResult result{"results/" + now, uid, "{}", find_made_at(*queue_, uid).value_or(now)};
    files_[result.file] = uid + " made at " + result.made_at;
    return result;
  }

  void mesh() {
    if (!meshing_) {
      meshing_ = claim_job(*queue_, Step::mesh);
      return;
    }
    const JobClaim claim = *std::exchange(meshing_, {});
    const Job& job = claim.job;
    if (!is_calm_ && one_in(10)) {
      set_back(*queue_, claim, {JobEvent::fail, {Why::cannot_be_done, {"no surface"}}});
      return;
    }
    const Arrival& arrival = arrival_of(job.input);
    const std::string uid =
        fmt::format("{} version {} by {} of release {} for {}", job.input.sop_instance,
                    arrival.version, job.plan.profile, release_,
                    job.plan.order ? job.plan.order->field("RequestedProcedureID") : "");
    StoredResult result = make_result(uid);
    result.fingerprints = {"frame", {voxels_of(arrival)}};
    std::optional<CarriedCorrection> carried;
    const std::optional<JobView> earlier = find_correction_to_carry(*queue_, job, result);
    if (earlier && !one_in(5)) {
      EXPECT_EQ(voxels_of(arrival_of(earlier->job.input)), voxels_of(arrival));
      EXPECT_EQ(earlier->job.plan.profile, job.plan.profile);
      carried = {earlier->job.id, make_result(uid + ", carried")};
      carried->result.fingerprints = result.fingerprints;
    }
    const std::optional<Job> done = finish_meshing(*queue_, claim, result, carried);
    if (!done) return;
    if (job.plan.review || job.plan.inherits_review) reviewed_.insert(uid);
    if (!made_.emplace(uid, voxels_of(arrival)).second) return;
    if (is_bound(arrival)) bound_.insert(uid);
    if (done->result.corrected_by != 0) {
      corrected_.insert(uid);
      ++seen[carried ? "carried over" : "left to its correction"];
    }
    if (!done->result.review_cause.empty()) ++seen["held for a decision"];
  }

  void carry() {
    const std::string place = kPlaces.at(pick(3));
    if (const auto under_way = carrying_.extract(place)) {
      finish_carrying(place, under_way.mapped());
    } else if (places_.contains(place)) {
      const auto claim = claim_delivery(*queue_, place, Urgency::any);
      if (!claim) return;
      check_is_free(show_job(*queue_, claim->delivery.job).job);
      carrying_.emplace(place, *claim);
    }
  }

  void finish_carrying(const std::string& place, const DeliveryClaim& claim) {
    DeliveryOutcome outcome{{}, 100, places_.contains(place) ? places_.at(place).address : ""};
    Receipt& receipt = outcome.receipt;
    if (down_.contains(place)) {
      constexpr std::array kFaults{Verdict::destination_down, Verdict::not_now, Verdict::doubtful,
                                   Verdict::refused};
      outcome = {{kFaults.at(pick(4)), {Why::not_taken, {"a fault"}}}};
      receipt.is_unanswered = receipt.verdict == Verdict::not_now;
    }
    if (receipt.verdict == Verdict::stored || (receipt.is_unanswered && one_in(2)))
      store_at(place, claim);
    if (place == kWithdrawing && (receipt.verdict == Verdict::stored || receipt.is_unanswered)) {
      std::string uid = show_job(*queue_, claim.delivery.job).job.result.uid;
      std::ranges::replace(uid, ' ', '_');
      receipt.copies = {{place, "1.2", "1.3", uid, !receipt.is_unanswered}};
    }
    if (receipt.verdict == Verdict::stored && place == "archive") {
      receipt.instances = {"1"};
      receipt.transaction = transactions_.emplace_back(std::to_string(++clock_));
    }
    finish_delivery(*queue_, claim, outcome);
  }

  void store_at(const std::string& place, const DeliveryClaim& claim) {
    const auto file = files_.find(claim.delivery.result_file);
    if (file == files_.end()) return;  // It was cancelled and deleted meanwhile.
    const std::string uid = file->second.substr(0, file->second.find(" made at"));
    EXPECT_EQ(contents_.try_emplace(uid, file->second).first->second, file->second);
    if (first_files_.try_emplace(uid, file->first).first->second != file->first)
      ++seen["made again"];
    ++seen[stored_[uid].insert(place).second ? "stored" : "stored again"];
  }

  void withdraw() {
    if (!withdrawing_) {
      if (places_.contains(kWithdrawing))
        withdrawing_ = claim_withdrawal(*queue_, kWithdrawing, kWithdrawing);
      if (withdrawing_) check_may_go(withdrawing_->note);
      return;
    }
    const WithdrawalClaim claim = *std::exchange(withdrawing_, {});
    Receipt receipt;
    if (down_.contains(kWithdrawing)) {
      receipt = {one_in(3) ? Verdict::refused : Verdict::not_now, {Why::not_taken, {"a fault"}}};
      receipt.is_unanswered = receipt.verdict == Verdict::not_now && one_in(2);
    }
    if (receipt.verdict == Verdict::stored || (receipt.is_unanswered && one_in(2))) {
      hidden_.insert(claim.note.result_uid);
      ++seen["note stored"];
    }
    finish_withdrawal(*queue_, claim, receipt, 0);
  }

  bool stands(const Job& job) const {
    return job.input.state != InputState::superseded && job.result.superseded_by == 0 &&
           !corrected_.contains(job.result.uid) && !rejected_.contains(job.result.uid);
  }

  /// Nothing that stands is withdrawn, and nothing superseded before another result can be seen.
  void check_may_go(const Withdrawal& note) {
    bool is_replaced = false;
    for (const JobView& view : all_jobs()) {
      const Job& job = view.job;
      if (job.input.sop_instance != note.sop_instance || is_outdated(job)) continue;
      EXPECT_NE(job.result.uid, note.result_uid);
      if (stored_[job.result.uid].contains(kWithdrawing) && !hidden_.contains(job.result.uid))
        is_replaced = true;
    }
    EXPECT_TRUE(is_replaced || rejected_.contains(note.result_uid)) << note.result_uid;
  }

  void report() {
    if (transactions_.empty()) return;
    const auto chosen = transactions_.begin() + pick(transactions_.size());
    if (!is_calm_ && one_in(2)) {
      fail_commitment(*queue_, *chosen, {Verdict::doubtful, {Why::no_report}});
      return;
    }
    record_commitment(*queue_, {*chosen, {"1"}});
    transactions_.erase(chosen);
  }

  /// Nothing that is held is sent.
  void check_is_free(const Job& job) {
    const Arrival& own = arrival_of(job.input);
    EXPECT_FALSE(own.is_other_patient) << "job " << job.id;
    EXPECT_FALSE(corrected_.contains(job.result.uid) || rejected_.contains(job.result.uid))
        << "job " << job.id;
    EXPECT_TRUE(!reviewed_.contains(job.result.uid) || approved_.contains(job.result.uid))
        << "job " << job.id;
    EXPECT_TRUE(!bound_.contains(job.result.uid) || approved_.contains(job.result.uid))
        << "job " << job.id << " gets round a correction or a rejection";
    EXPECT_EQ(standing_.at(own.instance), own.version) << "job " << job.id;
    for (const Arrival& later : arrivals_) {
      if (later.instance != own.instance || later.is_compared || later.version == own.version ||
          later.first_job < own.first_job)
        continue;
      EXPECT_NE(show_job(*queue_, later.first_job).job.state, JobState::queued) << "job " << job.id;
    }
  }

  /// No operation has left anything for a later commit to derive.
  void check_is_reconciled() {
    Transaction transaction(*queue_, Transaction::Kind::read);
    const FamilyRecords stored = load_family(transaction, "instance " + std::to_string(pick(4)));
    const FamilyRecords derived = reconcile(stored, {places_});
    EXPECT_EQ(derived.notes.size(), stored.notes.size());
    for (std::size_t i = 0; i < stored.jobs.size(); ++i)
      EXPECT_EQ(job_json(derived.jobs[i]), job_json(stored.jobs[i]));
  }

  /// Nothing that was acknowledged is lost.
  void check_files() {
    Transaction transaction(*queue_, Transaction::Kind::read);
    for (const Row& row : transaction.run(
             "SELECT inputs.file, results.file FROM jobs JOIN inputs ON inputs.id = input_id "
             "LEFT JOIN results ON uid = result_uid WHERE purged = 0")) {
      for (const std::string& file : row)
        EXPECT_TRUE(file.empty() || files_.contains(file)) << file;
    }
  }

  void check_ending(const JobView& view) {
    const Job& job = view.job;
    SCOPED_TRACE(fmt::format("job {} is {}: {}", job.id, name_of(job.state), describe(job.reason)));
    ++seen[name_of(job.state)];
    ++seen[name_of(job.reason.code)];
    if (job.result.state == ResultState::rejected) ++seen["rejected"];
    if (job.state == JobState::delivered || job.state == JobState::committed) {
      for (const Delivery& delivery : view.deliveries) {
        if (!delivery.has_arrived()) continue;
        EXPECT_TRUE(stored_[job.result.uid].contains(delivery.destination));
        if (delivery.destination != kWithdrawing || job.purged || hold_on(job) ||
            std::ranges::count(job.plan.destinations, kWithdrawing) == 0)
          continue;
        EXPECT_FALSE(hidden_.contains(job.result.uid));
      }
      return;
    }
    EXPECT_THAT(job.state, ::testing::AnyOf(JobState::held, JobState::failed, JobState::skipped,
                                            JobState::cancelled));
    EXPECT_NE(describe(job.reason), "");
    EXPECT_FALSE(job.purged && (job.state == JobState::held || job.state == JobState::failed));
  }

  /// What has gone out and no longer stands is flagged, until someone dismisses that.
  void check_flags() {
    std::set<std::string> accounted_for = dismissed_;
    for (const JobView& view : all_jobs()) {
      const Job& job = view.job;
      if (job.flag.code == Why::must_be_removed) ++seen["flagged"];
      if (stands(job) || is_recall(job.flag)) accounted_for.insert(job.result.uid);
    }
    for (auto [uid, places] : stored_) {
      if (hidden_.contains(uid)) places.erase(kWithdrawing);
      EXPECT_TRUE(places.empty() || accounted_for.contains(uid)) << uid;
    }
  }

  std::mt19937 dice_;
  std::function<std::unique_ptr<Queue>()> open_;
  std::unique_ptr<Queue> queue_;
  int clock_ = 0;
  int release_ = 0;
  bool is_calm_ = false;
  bool is_fickle_ = false;
  // The world outside the node.
  std::map<std::string, int> versions_;
  std::map<std::string, int> orders_;
  std::set<std::string> down_;
  std::map<std::string, std::set<std::string>> stored_;
  std::map<std::string, std::string> contents_;
  std::vector<std::string> transactions_;
  std::set<std::string> hidden_;  ///< The results that a rejection note has withdrawn.
  // The node's configuration, its disk, and the work in hand.
  Destinations places_;
  std::vector<Plan> rules_;
  std::map<std::string, std::string> files_;
  std::optional<JobClaim> routing_;
  std::optional<JobClaim> meshing_;
  std::map<std::string, DeliveryClaim> carrying_;
  std::optional<WithdrawalClaim> withdrawing_;
  // The model.
  std::vector<Arrival> arrivals_;
  std::map<std::string, int> standing_;  ///< The current version of each instance.
  std::map<std::string, std::string> first_files_;
  std::set<std::string> reviewed_;
  std::set<std::string> approved_;
  std::set<std::string> rejected_;
  std::set<std::string> corrected_;
  std::set<std::string> dismissed_;
  std::vector<Decision> decisions_;
  /// The results that have been meshed, with their voxels, and those that a decision binds.
  std::map<std::string, std::string> made_;
  std::set<std::string> bound_;
  /// The instances of which all later results need a review, and of which a correction was undone.
  std::set<std::string> under_review_;
  std::set<std::string> has_undone_;
};

/// Lives `least_days`, and more until each of `wanted` has come about, since otherwise the
/// invariants about that would not have been tried.
void live_days(std::int64_t least_days, std::set<std::string> wanted,
               const std::function<std::map<std::string, int>(unsigned)>& live_day) {
  constexpr unsigned kMostDays = 100;
  if (const char* const asked = std::getenv("SEGSURF_TEST_DAYS")) least_days = to_int(asked);
  for (unsigned seed = 1; (seed <= least_days || (!wanted.empty() && seed <= kMostDays)) &&
                          !::testing::Test::HasFailure();
       ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    for (const auto& [what, count] : live_day(seed)) wanted.erase(what);
  }
  EXPECT_THAT(wanted, ::testing::IsEmpty()) << "the days never came to these";
}

TEST_P(QueueSuite, OrdinaryDaysLoseDoubleAndMisfileNothing) {
  live_days(12,
            {"delivered", "committed", "failed", "cancelled", "stored again", "made again",
             "flagged", "superseded", "rejected", "awaits_review", "other_patient", "resend",
             "inherited a review", "held for a decision"},
            [this](unsigned seed) {
              start_afresh();
              Hospital hospital(seed, [this] { return open(); });
              for (int moment = 0; moment < 400 && !HasFailure(); ++moment)
                hospital.live_a_moment();
              hospital.come_to_rest();
              return hospital.seen;
            });
}

TEST_P(QueueSuite, FickleDaysWithdrawNothingThatStands) {
  live_days(4, {"note stored", "held as withdrawn", "carried over"}, [this](unsigned seed) {
    start_afresh();
    Hospital hospital(seed, [this] { return open(); });
    for (int moment = 0; moment < 120 && !HasFailure(); ++moment) hospital.live_a_fickle_moment();
    hospital.come_to_rest();
    return hospital.seen;
  });
}

}  // namespace
}  // namespace segsurf::server
