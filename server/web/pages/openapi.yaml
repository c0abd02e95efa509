openapi: 3.1.0
info:
  title: segsurf
  version: "1"
  description: >
    What the web console can see and do. Coordinates are LPS, in millimetres. Bodies are JSON objects
    of at most 64 KiB, and may be left out where no key is required. With `http.users`, a request
    needs HTTP Basic or a session's cookie, unless a proxy of `http.proxy` names the user. Without, it
    must come from root or the node's own user, or have the cookie of a sign-in link. A sender may only
    store by STOW-RS. A viewer may use each GET but the audit log, and fetch images. A reviewer may
    use all but release, the test of a destination and the audit log, which are an administrator's.
security: [{}, {basic: []}]
paths:
  /api/jobs:
    get:
      summary: Jobs, newest first
      parameters:
        - name: q
          in: query
          description: >
            Each word must be the job's id or one of its UIDs, or occur in its subject, rule, profile,
            calling AE title or reason, whatever its case and accents. "job 12" and "#12" are only
            that job. 2026-01, 2026-01-31 and "2026-01-31 09:30" also find what was received then.
          schema: {type: string, maxLength: 200}
        - {name: state, in: query, schema: {$ref: "#/components/schemas/State"}}
        - {name: flagged, in: query, description: 1 for jobs that have a flag., schema: {enum: [0, 1]}}
        - {name: awaits_review, in: query, description: 1 for jobs that are held for review., schema: {enum: [0, 1]}}
        - {name: no_result, in: query, description: "1 for jobs that failed before they had a result, until their flag is dismissed.", schema: {enum: [0, 1]}}
        - {name: study_uid, in: query, description: The whole Study Instance UID., schema: {type: string}}
        - {name: accession_number, in: query, description: "Whole, of the input or its order.", schema: {type: string}}
        - &zone
          name: zone_minutes
          in: query
          description: How far east of UTC the times in the query are.
          schema: {type: integer, minimum: -1440, maximum: 1440, default: 0}
        - &before
          name: before
          in: query
          description: Only ids below this.
          schema: {type: integer, minimum: 1}
        - &limit {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 500, default: 50}}
      responses:
        "200":
          description: A page. `next` is the `before` of the one after it.
          content:
            application/json:
              schema:
                type: object
                required: [jobs, next]
                properties:
                  jobs: {type: array, items: {$ref: "#/components/schemas/Job"}}
                  next: {type: [integer, "null"]}
        default: &error {$ref: "#/components/responses/Error"}
    post:
      summary: Start a job from a SEG, an RT Structure Set, or surfaces that segsurf has made
      description: The rules apply, with the calling AE title SEGSURF_CONSOLE.
      requestBody:
        required: true
        content: {application/dicom: {}, application/octet-stream: {}}
      responses: &created
        "201": {$ref: "#/components/responses/Job"}
        default: *error
  /api/jobs/{id}:
    parameters: [&id {name: id, in: path, required: true, schema: {type: integer}}]
    get:
      summary: A job, with its report
      responses: &job
        "200": {$ref: "#/components/responses/Job"}
        default: *error
  /api/jobs/{id}/retry:
    parameters: [*id]
    post:
      summary: Send a result again, or start over as `segsurf jobs retry` does
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                destinations: {type: array, items: {type: string}, description: Send the result to just these.}
      responses: *job
  /api/jobs/{id}/release:
    parameters: [*id]
    post:
      summary: Let a job that the worklist holds go on without an order
      responses: *job
  /api/jobs/{id}/approve:
    parameters: [*id]
    post:
      summary: Send a result that is held for review, or for want of a destination
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [result_uid]
              properties:
                result_uid: {type: string, description: Of the result that was looked at.}
                destinations: &destinations {$ref: "#/components/schemas/Destinations"}
                comment: &comment {type: string, description: "At most 2,000 bytes."}
      responses: *job
  /api/jobs/{id}/reject:
    parameters: [*id]
    post:
      summary: Keep a result from being sent, and flag the jobs that have sent it
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [result_uid, comment]
              properties: {result_uid: {type: string}, comment: *comment}
      responses: *job
  /api/jobs/{id}/cancel:
    parameters: [*id]
    post:
      summary: Give up on an unfinished job
      responses: *job
  /api/jobs/{id}/restore:
    parameters: [*id]
    post:
      summary: Bring back a superseded input or result, which supersedes the other in turn, or a rejected result
      responses: *job
  /api/jobs/{id}/dismiss:
    parameters: [*id]
    post:
      summary: Take away a flag that has been dealt with
      responses: *job
  /api/jobs/{id}/rerun:
    parameters: [*id]
    post:
      summary: Mesh the same input again, as a new job
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [profile]
              properties:
                profile: {type: string}
                destinations: *destinations
                review: {type: boolean, description: "Always so if the job itself has `needs_review`."}
      responses: *created
  /api/jobs/{id}/meshes:
    parameters: [*id]
    get:
      summary: The result's surfaces
      responses:
        "200":
          description: The segments in the report's order, and the extent of the input's voxel centres.
          content:
            application/json:
              schema:
                type: object
                required: [grid, segments]
                properties:
                  grid:
                    type: object
                    properties:
                      low: &vector {$ref: "#/components/schemas/Vector"}
                      high: *vector
                      step: *vector
                  segments:
                    type: array
                    items:
                      $ref: "#/components/schemas/Mesh"
                      required: [number]
                      properties: {number: {type: integer}}
        default: *error
  /api/jobs/{id}/slice:
    parameters: [*id]
    get:
      summary: The masks and source images on any plane
      parameters:
        - {name: first, description: The top left pixel's centre, in: query, required: true, explode: false, schema: *vector}
        - {name: across, description: To the next column, in: query, required: true, explode: false, schema: *vector}
        - {name: down, description: To the next row, in: query, required: true, explode: false, schema: *vector}
        - {name: width, in: query, required: true, schema: &side {type: integer, minimum: 1, maximum: 2048}}
        - {name: height, in: query, required: true, schema: *side}
        - name: window
          in: query
          description: The values that are black and white.
          explode: false
          schema: &window {type: array, items: {type: number}, minItems: 2, maxItems: 2}
      responses:
        "200":
          description: Masks take the nearest voxel; images are interpolated.
          content:
            application/json:
              schema:
                type: object
                required: [masks, image]
                properties:
                  masks:
                    type: array
                    items:
                      type: object
                      properties:
                        number: {type: integer}
                        runs:
                          type: string
                          description: Base64 of little-endian uint16. Row, first column and end column of each run.
                  image:
                    type: [string, "null"]
                    description: Base64 of a byte for each pixel. Null without a window, or until the images are fetched.
        default: *error
  /api/jobs/{id}/value:
    parameters: [*id]
    get:
      summary: The source images' value at a point, interpolated
      parameters: [{name: at, in: query, required: true, explode: false, schema: *vector}]
      responses:
        "200":
          description: Null outside the images, or until they are fetched.
          content:
            application/json:
              schema: {type: object, required: [value], properties: {value: &maybe {type: [number, "null"]}}}
        default: *error
  /api/jobs/{id}/measure:
    parameters: [*id]
    get:
      summary: Sizes and distances, as `segsurf measure --json` gives them
      description: With no parameter, the sizes of all segments.
      parameters:
        - {name: segments, in: query, description: For their sizes., explode: false, schema: &numbers {type: array, items: {type: integer}}}
        - {name: between, in: query, description: Two segments., explode: false, schema: *numbers}
        - name: ruler
          in: query
          description: Two points. Each is moved to the nearest point of any surface, by at most 10 mm.
          explode: false
          schema: {type: array, items: {type: number}, minItems: 6, maxItems: 6}
      responses:
        "200":
          description: "`from` and `to` are the ends of the diameter, the least distance or the ruler."
          content:
            application/json:
              schema:
                type: object
                required: [segments, distances, rulers]
                properties:
                  segments:
                    type: array
                    items:
                      required: [number, label, volume_mm3, area_mm2, pieces, diameter_mm, from, to]
                      properties: {volume_mm3: *maybe, from: *vector, to: *vector}
                  distances:
                    type: array
                    items:
                      required: [segments, labels, distance_mm, overlap_mm3, surfaces_apart_mm, from, to]
                      properties: {segments: *numbers, distance_mm: *maybe, overlap_mm3: *maybe}
                  rulers: {type: array, items: {required: [length_mm, segments, moved_mm, from, to]}}
        default: *error
  /api/jobs/{id}/images:
    parameters: [*id]
    post:
      summary: Fetch the source images from the PACS
      responses:
        "200":
          description: They are in the node's memory. `window` covers most of their values.
          content:
            application/json:
              schema:
                type: object
                required: [modality, planes, window]
                properties: {modality: {type: string}, planes: {type: integer}, window: *window}
        default: *error
  /api/jobs/{id}/download/{format}:
    parameters:
      - *id
      - name: format
        in: path
        required: true
        description: One of the `formats` that /api/status names, such as surface, stl or pdf.
        schema: {type: string}
    get:
      summary: The result as a file
      parameters:
        - name: segments
          in: query
          description: For mesh files. By default all.
          explode: false
          schema: *numbers
        - {name: per_segment, in: query, description: 1 for a mesh file for each segment., schema: {enum: [0, 1]}}
        - {name: solid, in: query, description: 1 to join the segments into one body., schema: {enum: [0, 1]}}
      responses:
        "200":
          description: >
            Several files come as a ZIP. If the job has `not_for_use`, the name has that, and so has the
            content where it can; DICOM instances then have other UIDs.
          headers:
            Segsurf-Notes:
              description: If there are any, a JSON list of up to ten sentences on what the file lacks, and on a solid's bound.
              schema: {type: string}
          content: {application/octet-stream: {}}
        default: *error
  /api/jobs/{id}/preview:
    parameters: [*id]
    post:
      summary: Try a correction
      description: It stores nothing. An edit that misses or would leave a surface unsound gets 422.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                result_uid: &shown {type: string, description: "If it is not the job's, the answer is 409."}
                edits: &edits {type: array, items: {$ref: "#/components/schemas/Step"}}
                dragged: {$ref: "#/components/schemas/Step", description: "One more, for a quick answer."}
      responses:
        "200":
          description: >
            With `dragged`, a patch for its segment's mesh after `edits`. Otherwise the certified
            changes, each with its `mesh` if the shape is new.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                properties:
                  segments: {type: array, items: {$ref: "#/components/schemas/Change"}}
                  warnings: {type: array, items: {type: string}}
                  patch:
                    $ref: "#/components/schemas/Mesh"
                    description: Resize the mesh to the counts, and put these at the indices (base64 of uint32).
                    required: [point_count, point_indices, triangle_count, triangle_indices]
        default: *error
  /api/jobs/{id}/edits:
    parameters: [*id]
    post:
      summary: Certify a correction, and send it as a new job
      description: >
        It supersedes this job's result. If that has a correction already which is neither rejected
        nor cancelled, the answer is 409. Edits that change nothing get 422.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [edits]
              properties: {edits: *edits, result_uid: *shown, destinations: *destinations, review: {type: boolean}}
      responses: *created
  /dicom-web/studies:
    post:
      summary: Start a job from each SEG or RT Structure Set, by STOW-RS
      description: The rules apply, with the calling AE title SEGSURF_DICOMWEB.
      requestBody: {required: true, content: {'multipart/related; type="application/dicom"': {}}}
      responses:
        "200": {description: All parts are stored., content: &stow {application/dicom+json: {}}}
        "202": {description: Some have failed, or were not kept., content: *stow}
        "409": {description: All have failed., content: *stow}
        default: *error
  /api/status:
    get:
      summary: The node, and the configuration in force
      responses:
        "200":
          description: Peers and conditions are in words; an absent peer is empty.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                properties:
                  version: &text {type: string}
                  ae_title: *text
                  port: &count {type: integer}
                  user: *text
                  role: {enum: [viewer, reviewer, administrator]}
                  has_users: {type: boolean}
                  has_session: {type: boolean, description: Whether the request can sign out.}
                  idle_seconds: {type: number, description: After which a session ends.}
                  queue: {enum: [SQLite, PostgreSQL]}
                  jobs: {type: object, additionalProperties: *count, description: By state.}
                  oldest_seconds: {type: number}
                  free_bytes: *count
                  reserve_bytes: *count
                  retention_days: {type: number}
                  max_upload_bytes: *count
                  worklist: *text
                  images: *text
                  profiles: &texts {type: array, items: *text}
                  formats:
                    type: array
                    description: What a result can be downloaded as.
                    items: {type: object, properties: {name: *text, title: *text, is_mesh: {type: boolean}}}
                  concerns:
                    type: array
                    description: What someone should look at, as in /readyz.
                    items:
                      type: object
                      properties: {code: *text, text: *text, detail: *text, stops_work: {type: boolean}}
                  destinations:
                    type: array
                    items: {type: object, properties: {name: *text, description: *text, pending: *count}}
                  rules:
                    type: array
                    items:
                      type: object
                      properties:
                        name: *text
                        match: *texts
                        segments: *text
                        profile: *text
                        send_to: *texts
                        priority: *count
                        review: &flag {type: boolean}
                        otherwise: *flag
        default: *error
  /api/destinations/{name}/test:
    parameters: [{name: name, in: path, required: true, schema: *text}]
    post:
      summary: Ask a destination what it accepts
      responses:
        "200":
          description: Also if it does not work.
          content:
            application/json:
              schema:
                type: object
                required: [works, finding, fault, classes]
                properties:
                  works: *flag
                  finding: *text
                  fault: *text
                  classes:
                    type: array
                    items: {type: object, properties: {name: *text, accepted: *flag, needed: *flag}}
        default: *error
  /api/audit:
    get:
      summary: The audit log, newest first
      parameters:
        - *before
        - *limit
        - &patient {name: patient, in: query, description: The whole patient ID., schema: *text}
        - &user {name: user, in: query, schema: *text}
        - &from {name: from, in: query, description: 'As in 2026-01-31 or "2026-01-31 09:30".', schema: *text}
        - &until {name: until, in: query, description: The same. That day or minute counts too., schema: *text}
        - *zone
      responses:
        "200":
          description: An outcome of "begun" means that the request has not ended, or that the node died in it.
          content:
            application/json:
              schema:
                type: object
                required: [entries]
                properties:
                  entries:
                    type: array
                    items:
                      type: object
                      additionalProperties: false
                      properties:
                        id: *count
                        time: &time {type: string, format: date-time}
                        user: *text
                        address: *text
                        action: *text
                        outcome: *text
                        jobs: {type: array, items: *count}
                        patient_ids: {type: array, items: *text, description: Of those jobs that retention has not purged.}
        default: *error
  /api/audit.csv:
    get:
      summary: All entries that the filter finds, up to 64 MiB
      parameters: [*patient, *user, *from, *until, *zone]
      responses:
        "200": {description: UTF-8. A cell that a spreadsheet would run begins with an apostrophe., content: {text/csv: {}}}
        default: *error
  /api/sign-in:
    post:
      summary: Open a session for a user of `http.users`
      description: >
        The session ends after `http.idle_minutes` without a request. One with the header Segsurf-Idle
        counts as made that many seconds ago.
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [name, password], properties: {name: *text, password: *text}}}}
      responses: &cookie
        "200": {description: It sets the cookie., content: {application/json: {schema: {type: object}}}}
        default: *error
  /api/sign-out:
    post:
      summary: End the request's session
      responses: *cookie
  /sign-in:
    get:
      summary: Open a session by the link that `segsurf console` prints
      parameters: [{name: token, in: query, required: true, schema: *text}]
      responses:
        "303": {description: "It sets the cookie, and leads to the console."}
        default: *error
components:
  securitySchemes:
    basic: {type: http, scheme: basic}
  responses:
    Job:
      description: The job as it now is.
      content: {application/json: {schema: {$ref: "#/components/schemas/Job"}}}
    Error:
      description: >
        400 a bad value; 401 credentials; 403 another site or host, or not for this role; 404; 405; 408 too slow; 409 the job
        is in no state for this; 410 its files are deleted; 413 too large; 415 content type; 422 an input
        is refused or a surface cannot be made; 429 too many wrong passwords; 502 the PACS failed; 503 the
        queue is down or the console is busy; 507 no room. `place` is where an edit would make a surface unsound.
      content:
        application/json:
          schema: {type: object, required: [error], properties: {error: *text, place: *vector}}
  schemas:
    State:
      enum: [queued, meshing, delivering, delivered, committed, skipped, held, failed, cancelled]
    Vector: {type: array, items: {type: number}, minItems: 3, maxItems: 3}
    Destinations:
      type: array
      items: *text
      description: Names from the configuration. By default the job's own.
    Mesh:
      type: object
      required: [points, normals, triangles]
      properties:
        points: &points {type: string, description: "Base64 of little-endian float32: x, y, z."}
        normals: *points
        triangles: {type: string, description: "Base64 of little-endian uint32: three points, from 0."}
    Step:
      type: object
      required: [tool]
      description: At most 100 may stand. `undo` and `redo` take no other key.
      properties:
        tool: {enum: [pull, smooth, remove_piece, cut_plane, cut_ball, rename, recolour, drop, undo, redo]}
        segment: {type: integer, description: Its number in the result that is corrected.}
        centre: *vector
        radius: {type: number, minimum: 0.01, maximum: 500, description: "Optional for cut_plane, and for remove_piece (3)."}
        drag: {$ref: "#/components/schemas/Vector", description: For pull.}
        towards: {$ref: "#/components/schemas/Vector", description: "For cut_plane: to the side that goes."}
        label: {type: string, description: For rename. At most 64 bytes.}
        colour: {type: string, pattern: "^#[0-9a-fA-F]{6}$", description: For recolour.}
    Change:
      type: object
      required: [number_before, label_before, label, dropped, edits, places]
      properties:
        edits: *texts
        places: {type: array, items: *vector}
        colour: *text
        movement_mm: {type: number, description: "A proven bound, both ways. Only if the shape is new, like the volumes."}
        volume_before_mm3: {type: number}
        volume_after_mm3: {type: number}
    Job:
      type: object
      required: [id, state, reason, deliveries, subject, actions]
      additionalProperties: false
      properties:
        id: *count
        state: {$ref: "#/components/schemas/State"}
        reason: *text
        reason_code: {type: string, description: "For programs, since the words of `reason` may change."}
        flag: {type: string, description: "Something to look at, though the job went on."}
        flag_code: *text
        superseded_by: {type: [integer, "null"], description: "The job that brought a later version of its input, its corrected order, or a correction."}
        rejected: *flag
        reviews: &reviews
          type: array
          description: "Oldest first: of its result, and `earlier_reviews` of those that it was corrected from. Absent in lists, and if there are none."
          items:
            type: object
            properties: {verdict: {enum: [approved, rejected, restored]}, user: *text, time: *time, comment: *text, job: *count}
        earlier_reviews: *reviews
        approval: {type: [object, "null"], properties: {user: *text, time: *time}}
        received_at: *time
        updated_at: *time
        calling_ae: *text
        called_ae: *text
        sender_address: *text
        sender_user: {type: string, description: "Who had signed in, if it came over HTTP."}
        sop_class_uid: *text
        sop_instance_uid: *text
        input_bytes: *count
        input_file: *text
        worklist: {type: string, description: What came of asking it.}
        rule: *text
        profile: *text
        priority: *count
        attempts: *count
        result_uid: *text
        result_file: *text
        files_deleted: *flag
        destinations: *texts
        deliveries:
          type: array
          items:
            type: object
            properties:
              destination: *text
              state: {enum: [pending, committing, delivered, committed, failed, cancelled, held]}
              reason: *text
              reason_code: *text
              instances: {type: array, items: *text, description: The UIDs that a DICOM node has taken.}
              to_remove: &copies
                type: array
                items:
                  type: object
                  properties: {sop_instance_uid: *text, sop_class_uid: *text, series_instance_uid: *text, confirmed: *flag}
              to_remove_is_incomplete: *flag
              subfolder_withdrawn: *flag
              withdrawals:
                type: array
                items:
                  type: object
                  properties:
                    state: {enum: [waiting, pending, delivered, failed, cancelled, revoked]}
                    reason: *text
                    reason_code: *text
                    note_uid: *text
                    instances: *copies
                    attempts: *count
                    updated_at: *time
              attempts: *count
              updated_at: *time
        subject:
          type: object
          description: Empty until the input has been read, and once retention has deleted it.
          additionalProperties: false
          properties:
            patient_name: *text
            patient_id: *text
            order_patient_name: {type: string, description: Of an order that is another patient's.}
            order_patient_id: *text
            accession_number: *text
            study_uid: *text
            study_date: *text
            study_description: *text
            series_description: *text
            segments: {type: string, description: "Their labels, cut at 1,000 bytes."}
        awaits_review: *flag
        needs_review: {type: boolean, description: "Its plan or its result asks for approval, whether given or not."}
        not_for_use: {enum: ["", REJECTED, SUPERSEDED, PATIENT-IN-DOUBT, AWAITS-REVIEW]}
        edit_of: {type: [integer, "null"], description: The job whose result this corrects.}
        actions: {type: array, items: {enum: [release, approve, reject, retry, rerun, cancel, restore, dismiss]}}
        report:
          type: object
          description: "As `segsurf convert --report` writes it. Not in lists."
          properties:
            carried_from_job: {type: integer, description: The job whose correction the node has carried over.}
            corrections:
              type: array
              description: Each that has led to this result, oldest first.
              items:
                required: [of_job, of_result, user, time, segments]
                properties: {segments: {type: array, items: {$ref: "#/components/schemas/Change"}}}
            segments:
              type: array
              items:
                type: object
                properties:
                  deviation:
                    type: object
                    description: How far the surfaces can be from their reference. Not in reports of version 0.1.0.
                    required: [bound_mm, limit_mm, from, both_ways]
                    properties:
                      bound_mm: {type: number, description: Proven for every point.}
                      limit_mm:
                        type: [array, "null"]
                        items: {type: number}
                        description: What the profile allows across, down and from plane to plane.
                      from: {enum: [voxels, input_surface, earlier_surface]}
                      both_ways: {type: boolean, description: False for a patch.}
                  removed_voxels: {type: integer, description: By cleaning.}
                  added_voxels: {type: integer, description: By cleaning.}
                  native_spacing_mm: {type: array, items: {type: number}, description: If the mask was enlarged from a coarser grid.}
                  on_native_grid: {type: boolean, description: Whether the surface was made on that grid.}
