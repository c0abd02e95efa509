// Browsers that are signed in, and the links by which one can sign in where there are no users. The
// queue holds only a digest of each token, so that reading it lets nobody in.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

inline constexpr double kLinkSeconds = 600;
/// A session ends this long after it began, however busy its user is.
inline constexpr double kLongestSessionSeconds = 12 * 3600;

struct Session {
  std::string user;
  /// What the session rests on. It holds only while the node would work out the same.
  std::string proof;
};

/// Returns the token of a link that can be used once, within kLinkSeconds.
std::string add_sign_in_link(Queue& queue, const std::string& user);
/// Uses a link up, and returns its user. Nothing if it is unknown, used or too old.
std::optional<std::string> redeem_sign_in_link(Queue& queue, const std::string& token);

/// The token must be new.
void open_session(Queue& queue, const std::string& token, const Session& session);

struct Activity {
  /// How long ago the person last used a key or the pointer.
  double idle_seconds = 0;
  double most_idle_seconds = 0;
};

/// Nothing if it is unknown or has ended. Else the activity counts towards keeping it open.
std::optional<Session> use_session(Queue& queue, const std::string& token,
                                   const Activity& activity);
void close_session(Queue& queue, const std::string& token);

}  // namespace segsurf::server
