function [fit, tables] = morisonkern_analyze(record, varargin)
%MORISONKERN_ANALYZE Find Cd and Cm of Morison's equation, by running "morisonkern analyze".
%   FIT = MORISONKERN_ANALYZE(RECORD, NAME, VALUE, ...) analyses RECORD, a struct with one vector
%   for each channel, such as time, velocity and force. The names are the options that
%   "morisonkern analyze --help-all" lists. FIT has cd, cm, kc, warnings and the rest of the result.
%
%       record = struct('time', t, 'velocity', u, 'force', f);
%       fit = morisonkern_analyze(record, 'diameter', 0.9, 'force_offset', 'fit');
%
%   [FIT, TABLES] = MORISONKERN_ANALYZE(...) also gives each wave's results, as in TABLES.waves.cd.
%
%   If the command is not on the PATH, give its file with setenv('MORISONKERN_COMMAND', FILE).
%
%   This function is tested in GNU Octave on Linux. MATLAB itself has not run it.

record = checked_record(record);
settings = settings_from(varargin);
for channel = fieldnames(record)'
    if ~isfield(settings, channel{1})
        settings.(channel{1}) = channel{1};
    end
end
settings.inputs = 'record.mat';
if nargout > 1
    settings.out = 'store';
    settings.csv = true;
    if ~isfield(settings, 'tables')
        settings.tables = 'waves';
    end
end

folder = tempname();
mkdir(folder);
cleanup = onCleanup(@() remove_folder(folder));
save(fullfile(folder, 'record.mat'), '-v6', '-struct', 'record');
write_text(fullfile(folder, 'settings.toml'), strjoin(toml_pairs(settings), newline));
run_command(folder);

% As an empty array, a missing number would drop out of [fits.cd] unseen.
fit = jsondecode(regexprep(read_text(fullfile(folder, 'fit.json')), '(?<!\\)": null', '": NaN'));
if isempty(fit.warnings)
    fit.warnings = {};
end
for k = 1:numel(fit.warnings)
    warning('morisonkern:analysis', '%s', fit.warnings{k});
end
if nargout > 1
    tables = read_tables(fullfile(folder, 'store'));
end
end

function record = checked_record(record)
if ~isstruct(record) || ~isscalar(record) || isempty(fieldnames(record))
    error('morisonkern:input', 'The record must be one struct, with a vector for each channel.');
end
for channel = fieldnames(record)'
    values = record.(channel{1});
    if ~isnumeric(values) || ~isreal(values) || ~isvector(values) || isscalar(values)
        error('morisonkern:input', 'The record''s %s must be a vector of real numbers.', channel{1});
    end
    record.(channel{1}) = full(values(:));
end
lengths = structfun(@numel, record);
if any(lengths ~= lengths(1))
    error('morisonkern:input', 'The channels must be of one length, not %s.', mat2str(lengths'));
end
end

function settings = settings_from(pairs)
settings = struct();
for k = 1:2:numel(pairs)
    name = as_char(pairs{k});
    if k == numel(pairs) || ~ischar(name) || ~isvarname(strrep(name, '-', '_'))
        error('morisonkern:input', 'Give each option as a name and a value, as in ''diameter'', 0.9.');
    end
    name = lower(strrep(name, '-', '_'));
    if any(strcmp(name, {'inputs', 'out', 'csv', 'json', 'command'}))
        error('morisonkern:input', 'The option %s belongs to the command alone.', name);
    end
    settings.(name) = with_full_paths(name, as_char(pairs{k + 1}));
end
end

function value = as_char(value)
if isstring(value) && isscalar(value)
    value = char(value);
elseif isstring(value)
    value = cellstr(value);
end
end

function value = with_full_paths(name, value)
% The command would look for files beside the settings, in a folder that is about to be deleted.
if iscell(value)
    value = cellfun(@(item) with_full_paths(name, as_char(item)), value, 'UniformOutput', false);
elseif ischar(value) && strcmp(name, 'reference') && any(value == ',')
    value = with_full_paths(name, strtrim(strsplit(value, ',')));
elseif ischar(value) && (any(strcmp(name, {'report', 'figure', 'tare'})) ...
        || strcmp(name, 'reference') && any(value == '.'))
    label = '';
    if strcmp(name, 'figure')
        label = regexp(value, '^\w+=', 'match', 'once');
    end
    file = value(numel(label) + 1:end);
    if isempty(regexp(file, '^([/\\]|~[/\\]|[A-Za-z]+:[/\\])', 'once'))
        value = [label, pwd, filesep, file];
    end
end
end

function pairs = toml_pairs(settings)
pairs = cellfun(@(name) [toml_value(name, name), ' = ', toml_value(name, settings.(name))], ...
    fieldnames(settings)', 'UniformOutput', false);
end

function text = toml_value(name, value)
value = as_char(value);
if ischar(value) && isrow(value)
    letters = num2cell(value);
    special = ismember(double(value), [0:31, 127, double('"\')]);
    letters(special) = arrayfun(@(code) sprintf('\\u%04X', code), double(value(special)), ...
        'UniformOutput', false);
    text = ['"', letters{:}, '"'];
elseif isstruct(value) && isscalar(value)
    text = ['{', strjoin(toml_pairs(value), ', '), '}'];
elseif islogical(value) && isscalar(value)
    text = mat2str(value);
elseif isnumeric(value) && isreal(value) && isscalar(value)
    text = lower(sprintf('%.17g', value));
elseif isnumeric(value) && isreal(value) && isvector(value)
    text = toml_value(name, num2cell(value));
elseif iscell(value) && isvector(value)
    items = cellfun(@(item) toml_value(name, item), value(:)', 'UniformOutput', false);
    text = ['[', strjoin(items, ', '), ']'];
else
    error('morisonkern:input', ...
        'The option %s must be text, real numbers, true or false, a cell array or a struct.', name);
end
end

function run_command(folder)
% The shell's line is fixed. Even the two paths reach it only as variables, which it does not parse.
program = getenv('MORISONKERN_COMMAND');
if isempty(program)
    program = 'morisonkern';
end
setenv('MK_PROGRAM', program);
setenv('MK_FOLDER', folder);
shell_line = ['>"$MK_FOLDER/fit.json" 2>"$MK_FOLDER/errors.txt" ', ...
    '"$MK_PROGRAM" analyze --json --settings "$MK_FOLDER/settings.toml"'];
if ispc
    status = system(strrep(regexprep(shell_line, '\$(\w+)', '%$1%'), '/', '\'));
else
    % MATLAB starts the user's own shell, which may redirect in another way.
    status = system(['sh -c ''', shell_line, '''']);
end
if status ~= 0
    message = strtrim(read_text(fullfile(folder, 'errors.txt')));
    if any(status == [126, 127, 9009])  % The shells' codes for a program that they cannot start.
        message = sprintf(['%s could not be started. Give the command''s file with ', ...
            'setenv(''MORISONKERN_COMMAND'', FILE).'], program);
    elseif isempty(message)
        message = sprintf('%s ended with status %d.', program, status);
    end
    error('morisonkern:command', '%s', strrep(message, [fullfile(folder, 'settings.toml'), ': '], ''));
end
end

function tables = read_tables(store)
tables = struct();
for name = {'waves', 'windows', 'intervals'}
    file = fullfile(store, [name{1}, '.csv']);
    if ~isfile(file)
        continue
    end
    % The first two columns, the temporary file's name and an empty date, are dropped.
    [header, rows] = strtok(read_text(file), newline);
    columns = strsplit(strrep(strtrim(header), '"', ''), ',');
    columns = columns(3:end);
    rows = regexprep(rows, '\n"[^\n]*record\.mat",[^,]*,', ' ');
    numbers = reshape(sscanf(strrep(rows, ',', ' '), '%f'), numel(columns), []);
    tables.(name{1}) = cell2struct(num2cell(numbers', 1), columns, 2);
end
end

function text = read_text(file)
stream = fopen(file, 'r');
bytes = fread(stream, [1, Inf], '*uint8');
fclose(stream);
text = '';
if ~isempty(bytes)
    text = native2unicode(bytes, 'UTF-8');
end
end

function write_text(file, text)
stream = fopen(file, 'w');
fwrite(stream, unicode2native(text, 'UTF-8'));
fclose(stream);
end

function remove_folder(folder)
if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
end
rmdir(folder, 's');
end
