// The handlers of the API. pages/openapi.yaml describes each; console.cpp lists their paths.
#pragma once

#include "server/web/api/call.h"

namespace segsurf::server::routes {

// job_routes.cpp
HttpResponse list(Call& call);
HttpResponse show(Call& call);
HttpResponse retry(Call& call);
HttpResponse release(Call& call);
HttpResponse approve(Call& call);
HttpResponse reject(Call& call);
HttpResponse cancel(Call& call);
HttpResponse restore(Call& call);
HttpResponse dismiss(Call& call);
HttpResponse rerun(Call& call);
/// The answer of a route that has added a job.
HttpResponse created(Call& call, std::int64_t id);

// upload_route.cpp
HttpResponse upload(Call& call);

// stow_route.cpp
HttpResponse stow(Call& call);

// view_routes.cpp
HttpResponse meshes(Call& call);
HttpResponse slice(Call& call);
HttpResponse images(Call& call);
HttpResponse value(Call& call);
HttpResponse measure(Call& call);

// download_route.cpp
HttpResponse download(Call& call);

// edit_routes.cpp
HttpResponse preview(Call& call);
HttpResponse save_edit(Call& call);

// node_routes.cpp
HttpResponse status(Call& call);
HttpResponse test_destination(Call& call);

// audit_routes.cpp
HttpResponse audit(Call& call);
HttpResponse export_audit(Call& call);

// sign_in_routes.cpp
HttpResponse sign_in_by_link(Call& call);
HttpResponse sign_in_by_password(Call& call);
HttpResponse sign_out(Call& call);

}  // namespace segsurf::server::routes
