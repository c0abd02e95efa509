-- Sends each new segmentation to segsurf, and tries again until segsurf has it. segsurf knows its own
-- results when they come back.
--
-- It follows Orthanc's log of changes, and keeps its place and all that is yet to be sent in a file, so
-- that nothing is lost to an outage of segsurf, or to a restart or crash of Orthanc.
-- Set LuaHeartBeatPeriod. Orthanc before 1.11.1 has no heartbeat, and there it tries again only at a
-- start, or when something is stored.

local RETRY_SECONDS = 2

local state -- `seen` is the last change that was looked at; `waiting` has instances' IDs.
local job -- The job that is sending the first of those.
local failed_at = 0

local function state_file()
  return (GetOrthancConfiguration().StorageDirectory or 'OrthancStorage') .. '/segsurf-outbox'
end

local function save()
  local file = assert(io.open(state_file() .. '.new', 'w'))
  assert(file:write(string.format('%d\n', state.seen), table.concat(state.waiting, '\n')))
  assert(file:close())
  assert(os.rename(state_file() .. '.new', state_file()))
end

local function get(path)
  local answer = RestApiGet(path)
  return answer and ParseJson(answer)
end

local function restore()
  local last = get('/changes?last').Last
  state = {seen = last, waiting = {}}
  local file = io.open(state_file())
  if not file then return end -- What Orthanc held before the script came is not sent.
  -- After a restore, Orthanc's log may be shorter than it was.
  state.seen = math.min(last, tonumber(file:read()) or 0)
  for id in file:lines() do table.insert(state.waiting, id) end
  file:close()
end

local function is_segmentation(tags)
  return tags ~= nil and (tags.Modality == 'SEG' or tags.Modality == 'RTSTRUCT')
end

local function read_changes()
  local of_series = {}
  repeat
    local page = get(string.format('/changes?limit=1000&since=%d', state.seen))
    for _, change in ipairs(page.Changes) do
      local instance = change.ChangeType == 'NewInstance' and get('/instances/' .. change.ID)
      if instance then
        local series = instance.ParentSeries
        of_series[series] = of_series[series] or get('/series/' .. series) or {}
        if is_segmentation(of_series[series].MainDicomTags) then
          table.insert(state.waiting, change.ID)
        end
      end
      state.seen = change.Seq
    end
  until page.Done
end

local function send_next()
  -- One that has been deleted meanwhile is passed over.
  while not job and state.waiting[1] and not get('/instances/' .. state.waiting[1]) do
    table.remove(state.waiting, 1)
  end
  save()
  if job or not state.waiting[1] or math.abs(os.time() - failed_at) < RETRY_SECONDS then return end
  local request = DumpJson({Resources = {state.waiting[1]}, Asynchronous = true}, true)
  job = ParseJson(RestApiPost('/modalities/segsurf/store', request)).ID
end

local function look_for_work()
  if not state then restore() end
  read_changes()
  send_next()
end

function Initialize()
  look_for_work()
end

function OnHeartBeat()
  look_for_work()
end

function OnStoredInstance(_, tags)
  if is_segmentation(tags) or (state and state.waiting[1]) then look_for_work() end
end

function OnJobSuccess(id)
  if id ~= job then return end
  job = nil
  table.remove(state.waiting, 1)
  send_next()
end

-- It goes to the back, so that one which segsurf never takes holds up no other.
function OnJobFailure(id)
  if id ~= job then return end
  job = nil
  table.insert(state.waiting, table.remove(state.waiting, 1))
  failed_at = os.time()
end
