#include "server/store/views.h"

#include <algorithm>

#include "server/store/nodes.h"
#include "server/store/notices.h"
#include "server/store/records.h"
#include "server/store/reviews.h"
#include "server/store/search.h"

namespace segsurf::server {

std::vector<JobView> list_jobs(Queue& queue, const JobFilter& filter) {
  std::vector<Value> parameters{filter.before, filter.limit};
  const std::string conditions = "jobs.id < $1" + filter_conditions(filter, parameters);
  Transaction transaction(queue, Transaction::Kind::read);
  std::vector<JobView> views;
  for (Job& job :
       load_jobs(transaction, conditions + " ORDER BY jobs.id DESC LIMIT $2", parameters))
    views.push_back(with_deliveries(transaction, std::move(job)));
  return views;
}

JobView show_job(Queue& queue, std::int64_t id) {
  Transaction transaction(queue, Transaction::Kind::read);
  JobView view = load_view(transaction, id);
  const Rows report = transaction.run("SELECT report FROM reports WHERE job_id = $1", {id});
  if (!report.empty()) view.report = report[0][0];
  if (!view.job.result.uid.empty()) view.reviews = load_reviews(transaction, view.job.result.uid);
  for (Plan plan = view.job.plan; plan.is_edit;) {
    Job earlier = load_job(transaction, plan.follows);
    const std::vector<Review> own = load_reviews(transaction, earlier.result.uid);
    view.earlier_reviews.insert(view.earlier_reviews.begin(), own.begin(), own.end());
    plan = std::move(earlier.plan);
  }
  return view;
}

QueueFigures count_jobs(Queue& queue) {
  Transaction transaction(queue, Transaction::Kind::read);
  QueueFigures figures;
  for (const Row& row : transaction.run("SELECT state, count(*) FROM jobs GROUP BY state")) {
    figures.jobs.at(std::ranges::find(kJobStateNames, row[0]) - kJobStateNames.begin()) =
        to_int(row[1]);
  }
  figures.oldest_seconds =
      std::max(0.0, to_real(transaction
                                .run("SELECT {now} - min(waiting_since) FROM jobs WHERE state IN "
                                     "('queued', 'meshing', 'delivering')")
                                .at(0)
                                .at(0)));
  for (const Row& row : transaction.run("SELECT destination, count(*) FROM deliveries WHERE state "
                                        "= 'pending' AND lease = '' GROUP BY destination")) {
    figures.pending[row[0]] = to_int(row[1]);
  }
  for (const Row& row : transaction.run("SELECT destination FROM deliveries WHERE lease <> ''"))
    ++figures.pending[row[0]];
  return figures;
}

QueueTroubles count_troubles(Queue& queue) {
  Transaction transaction(queue, Transaction::Kind::read);
  const Row row =
      transaction
          .run(
              "SELECT (SELECT count(*) FROM jobs WHERE flag <> ''), "
              "(SELECT count(*) FROM deliveries WHERE missed_reports > 0 AND "
              "state || '' IN ('pending', 'committing')), "
              "(SELECT {now} - CASE WHEN not_before > updated_at THEN not_before ELSE updated_at "
              "END FROM jobs WHERE state = 'queued' AND lease = '' AND step = 'route' AND "
              "not_before <= {now} ORDER BY priority DESC, turn, id LIMIT 1), "
              "(SELECT count(*) FROM withdrawals WHERE state = 'pending')")
          .at(0);
  return {to_int(row.at(0)),
          to_int(row.at(1)),
          std::max(0.0, to_real(row.at(2))),
          find_unserved_destinations(transaction),
          to_int(row.at(3)),
          count_notices(transaction)};
}

}  // namespace segsurf::server
