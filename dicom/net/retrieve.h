// Study Root Query/Retrieve, as SCU (PS3.4 C.4.2 and C.4.3). Each function may throw NetworkError.
#pragma once

#include "dicom/net/negotiation.h"
#include "dicom/net/services.h"

namespace segsurf::dicom {

struct SeriesKey {
  std::string study_uid;
  std::string series_uid;
};

/// The series of images that a SEG or RT Structure Set cites; its UID is empty if there is none.
SeriesKey cited_images(DcmItem& header);

/// CT, MR and PET.
bool is_image_class(std::string_view sop_class);

/// Reads the data set of a C-STORE as a file's bytes, of at most `most_bytes`.
std::string receive_file(Association& association, const Message& request,
                         std::uint64_t most_bytes);

/// By C-GET. `take` must read and answer each C-STORE.
void get_series(const Peer& peer, const Caller& caller, const SeriesKey& key,
                const std::function<void(Association&, const Message&)>& take);

/// By C-MOVE to the caller's own title. It returns once the peer has sent all that it can.
/// `count_arrivals` tells how many objects have come so far.
void move_series(const Peer& peer, const Caller& caller, const SeriesKey& key,
                 const std::function<std::size_t()>& count_arrivals);

}  // namespace segsurf::dicom
