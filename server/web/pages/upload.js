// Starting jobs from files that are dropped on the page, or chosen.
import {postFile} from './api.js';
import {h, toast} from './dom.js';

async function upload(files) {
  for (const file of files) {
    const progress = toast('busy', `Sending ${file.name}…`);
    try {
      const job = await postFile('jobs', file);
      toast('good', `${file.name} is job ${job.id}.`);
      if (files.length === 1) location.hash = `#/jobs/${job.id}`;
    } catch (error) {
      const hint = error.status === 422 ? ' For other formats there is segsurf convert.' : '';
      toast('bad', `${file.name} was not taken. ${error.message}${hint}`);
    }
    progress.remove();
  }
}

export function acceptUploads() {
  const chooser = h('input', {type: 'file', multiple: true, hidden: true});
  chooser.onchange = () => {
    upload([...chooser.files]);
    chooser.value = '';
  };
  document.body.append(chooser);
  document.getElementById('upload').onclick = () => chooser.click();

  const overlay = document.getElementById('drop');
  window.addEventListener('dragover', (event) => {
    if (!event.dataTransfer.types.includes('Files')) return;
    event.preventDefault();
    overlay.hidden = false;
  });
  window.addEventListener('dragleave', (event) => {
    if (!event.relatedTarget) overlay.hidden = true;
  });
  window.addEventListener('drop', (event) => {
    event.preventDefault();
    overlay.hidden = true;
    upload([...event.dataTransfer.files]);
  });
}
