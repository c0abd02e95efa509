-- Sends each segmentation to segsurf, which knows its own results when they come back.
function OnStoredInstance(id, tags)
  if tags.Modality == 'SEG' or tags.Modality == 'RTSTRUCT' then
    SendToModality(id, 'segsurf')
  end
end
