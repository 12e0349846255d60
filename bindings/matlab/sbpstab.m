function [report, errors] = sbpstab(command, varargin)
%SBPSTAB Tell whether a finite-difference or finite element scheme is stable, and why.
%   REPORT = SBPSTAB('gate', M, NAME, VALUE, ...) judges u_t = M*u. M is a full or a
%   sparse matrix. REPORT is a struct with the keys of the program's JSON report, such
%   as passed, verdict, why, remedy and safe_dt. A key that does not apply is [].
%
%   SBPSTAB('gate', @RHS, 'shape', N) takes the function u -> u_t in the place of M.
%   N is the length or the size of u. For a function that is not linear, give the
%   state to linearise it about instead: SBPSTAB('gate', @RHS, 'at', U0).
%
%   SBPSTAB('assert_stable', ...) is the line for a test. Unless the gate passes, it
%   raises the error sbpstab:notStable, with the cause and the remedy.
%
%   SBPSTAB('spectrum', ...) computes every eigenvalue. REPORT.eigenvalues has them,
%   unscaled. Add 'out', FOLDER to keep the tables and the pictures.
%
%   SBPSTAB('threshold', M, 'term', T, 'from', A, 'to', B) finds the t for which
%   M + t*T is stable. Each row of REPORT.stable and REPORT.proved is an interval.
%
%   SBPSTAB('check', 'derivative', D, 'weights', H) audits an operator.
%
%   [M, ERRORS] = SBPSTAB('matrix_of', @RHS, 'shape', N) gives the sparse matrix of a
%   function, and a bound on each entry's error where that is more than rounding.
%
%   The names are the program's options, with - or _ between words: 'norm', 'mass',
%   'damping', 'system', 'dt', 'integrator', 'max_growth' and so on. A matrix stands in
%   the place of a file, and true turns a switch on. Without M, they state a built-in
%   setup. The name of a case file may take the place of M.
%
%   It runs the program that the environment variable SBPSTAB names, or else sbpstab on
%   the path. Bad input raises sbpstab:badInput, and doubts are the warning sbpstab:input.
%
%   Example:
%       upwind = @(u) circshift(u, 1) - u;
%       report = sbpstab('gate', upwind, 'shape', 100, 'dt', 1);
%       assert(report.passed)

commands = {'gate', 'assert_stable', 'spectrum', 'threshold', 'check', 'matrix_of'};
if nargin < 1 || ~ischar(as_text(command)) || ~any(strcmp(as_text(command), commands))
    refuse('the first argument is no command; give one of %s', strjoin(commands, ', '));
end
command = as_text(command);
options = read_options(varargin);

folder = tempname();
if ~mkdir(folder)
    refuse('the temporary folder %s cannot be made; check that its parent can be written to', folder);
end
remover = onCleanup(@() remove_folder(folder));

[options, shape] = with_function_measured(options, folder);
if strcmp(command, 'matrix_of')
    if isempty(shape) || numel(fieldnames(options)) > 2
        refuse('matrix_of takes a function handle and its state; give ''shape'' or ''at'', and nothing else');
    end
    report = options.matrix;
    errors = options.errors;
elseif strcmp(command, 'assert_stable')
    report = assert_stable(options, shape, folder);
else
    report = run_command(command, options, shape, folder);
end
end

%% The options

function options = read_options(given)
% A struct with a field for each option. The case file is in case_file.
options = struct();
if mod(numel(given), 2) == 1
    first = as_text(given{1});
    if ischar(first) && ~isempty(regexpi(first, '\.toml$', 'once'))
        given = [{'case'}, given];
    else
        given = [{'matrix'}, given];
    end
end
for k = 1:2:numel(given)
    name = as_text(given{k});
    if ~ischar(name) || size(name, 1) ~= 1 || isempty(regexp(name, '^[A-Za-z][A-Za-z0-9_-]*$', 'once'))
        refuse('an option has no name or no value; give the matrix first, and then pairs of a name and a value');
    end
    name = regexprep(strrep(lower(name), '-', '_'), '^case$', 'case_file');
    if isfield(options, name)
        refuse('''%s'' is given twice; leave one out', name);
    end
    options.(name) = as_text(given{k + 1});
end
end

function value = as_text(value)
if isa(value, 'string') && isscalar(value)
    value = char(value);
end
end

function words = command_words(options, shape, folder)
% The flags for the program. Each matrix is saved in the folder.
lists = '';
words = {};
for field = reshape(fieldnames(options), 1, [])
    name = field{1};
    value = options.(name);
    flag = ['--', strrep(name, '_', '-')];
    is_list = any(strcmp(name, {'a', 'b', 'c11', 'c12', 'c21', 'c22', 'polynomial'})) || ...
        (any(strcmp(name, {'sigma2', 'sigma4'})) && isnumeric(value) && ~isscalar(value));
    is_matrix = any(strcmp(name, {'matrix', 'norm', 'mass', 'damping', 'term', 'errors'}));
    if strcmp(name, 'case_file')
        continue
    elseif ischar(value) && size(value, 1) == 1 && ~is_list
        words{end + 1} = [flag, '=', value]; %#ok<AGROW>
    elseif isa(value, 'function_handle')
        refuse('''%s'' is a function; get its matrix with sbpstab(''matrix_of'', ...) first', name);
    elseif ~(isnumeric(value) || islogical(value)) || isempty(value)
        refuse('''%s'' is empty or holds no numbers; give a matrix, a number or text', name);
    elseif is_list
        lists = [lists, sprintf('%s = %s\n', name, toml_array(value, name))]; %#ok<AGROW>
    elseif is_matrix || ~isscalar(value)
        if isequal(size(value), shape) && any(strcmp(name, {'norm', 'mass'}))
            value = value(:);
        end
        words{end + 1} = [flag, '=', save_matrix(value, name, folder)]; %#ok<AGROW>
    elseif islogical(value)
        words = [words, repmat({flag}, 1, double(value))]; %#ok<AGROW>
    else
        words{end + 1} = [flag, '=', number_text(value, name)]; %#ok<AGROW>
    end
end
if isfield(options, 'case_file') && ~isempty(lists)
    refuse('arrays such as ''a'' or ''polynomial'' cannot be added to a case file; put them into it');
elseif isfield(options, 'case_file') && ~ischar(options.case_file)
    refuse('''case'' is no file name; give the path of a TOML case file');
elseif isfield(options, 'case_file')
    words = [words, {'--', options.case_file}];
elseif ~isempty(lists)
    write_file(fullfile(folder, 'setup.toml'), lists, 'char');
    words = [words, {'--', fullfile(folder, 'setup.toml')}];
end
end

function text = number_text(value, name)
% The shorter of two forms that reads back as the same number.
if ~isreal(value)
    refuse('''%s'' is complex; give real numbers', name);
end
value = full(double(value));
text = lower(sprintf('%.15g', value));
if str2double(text) ~= value
    text = lower(sprintf('%.17g', value));
end
end

function text = toml_array(value, name)
joined = @(item, items) ['[', strjoin(arrayfun(item, items, 'UniformOutput', false), ', '), ']'];
as_row = @(row) joined(@(x) number_text(x, name), full(row));
if strcmp(name, 'polynomial')
    text = as_row(value(:).');
else
    text = joined(@(i) as_row(value(i, :)), 1:size(value, 1));
end
end

function file = save_matrix(value, name, folder)
if ~ismatrix(value)
    refuse('''%s'' has %d dimensions; give a matrix or a vector', name, ndims(value));
elseif ~isfloat(value)
    value = double(value);
end
file = fullfile(folder, [name, '.mat']);
holder.(name) = value; %#ok<STRNU>
save(file, '-v6', '-struct', 'holder');
end

%% Running the program

function report = assert_stable(options, shape, folder)
if isfield(options, 'expect') && ~strcmp(options.expect, 'stable')
    refuse('assert_stable expects a stable scheme; use gate with ''expect'', and test passed');
end
options.expect = 'stable';
if ~isfield(options, 'solver') && ~isfield(options, 'case_file')
    options.solver = 'quick';
end
report = run_command('gate', options, shape, folder);
for k = 1:numel(report.cases)
    one = report.cases(k);
    if ~one.passed
        headline = ['the scheme is ', one.verdict];
        if strcmp(one.verdict, 'stable')
            headline = 'no mode grows, but the time step or the growth on the way does not pass';
        end
        error('sbpstab:notStable', '%s', strtrim(sprintf('%s\n%s\n%s', headline, one.why, char(one.remedy))));
    end
end
end

function report = run_command(command, options, shape, folder)
% The program's default setup is stable, so a matrix that was forgotten would pass without a word.
if strcmp(command, 'spectrum') && isempty(fieldnames(options))
    refuse('no setup was given; give a matrix, or state a built-in one such as ''order'', 4');
end
if any(strcmp(command, {'spectrum', 'threshold'})) && ~isfield(options, 'out')
    options.out = fullfile(folder, 'out');
end
words = [{program(), command, '--json'}, command_words(options, shape, folder)];
[output, messages] = deal(fullfile(folder, 'output'), fullfile(folder, 'messages'));
status = run_shell(sprintf('(%s > %s 2> %s)', quoted(words), quoted({output}), quoted({messages})));
document = read_text(output);
pass_on(read_text(messages), ~any(status == [0, 1, 3]) || isempty(document), folder);

report = without_folder(jsondecode(document), folder);
if strcmp(command, 'gate') && isscalar(report.cases)
    cases = report.cases;
    report = cases;
    report.cases = cases;
elseif strcmp(command, 'spectrum')
    rows = read_text(fullfile(options.out, 'eigenvalues.csv'));
    parts = sscanf(regexprep(rows, {'^re,[^\n]*\n', ',(true|false)', ','}, {'', '', ' '}), '%f');
    report.eigenvalues = parts(1:4:end) + 1i * parts(2:4:end);
elseif strcmp(command, 'threshold')
    for name = {'stable', 'proved', 'unstable', 'undecided'}
        report.(name{1}) = reshape(report.(name{1}), [], 2);
    end
end
end

function name = program()
name = getenv('SBPSTAB');
if isempty(name)
    name = 'sbpstab';
end
end

function status = run_shell(line)
% MATLAB uses the login shell, which may have another syntax.
if ~ispc()
    line = ['/bin/sh -c ', quoted({line})];
end
status = system(line);
end

function line = quoted(words)
% The words, so that the shell takes each as it is.
if ~ispc()
    words = cellfun(@(word) ['''', strrep(word, '''', '''\'''''), ''''], words, 'UniformOutput', false);
elseif any(ismember([words{:}], ['"%', char(10)]))
    refuse('a name holds " or %%, which cannot be passed on under Windows; choose another');
else
    words = cellfun(@(word) ['"', regexprep(word, '(\\+)$', '$1$1'), '"'], words, 'UniformOutput', false);
end
line = strjoin(words, ' ');
end

function pass_on(messages, has_failed, folder)
% Turns the program's warnings and errors into ours.
lines = strsplit(strtrim(without_folder(messages, folder)), char(10));
for k = find(strncmp(lines, 'warning: ', 9))
    warning('sbpstab:input', '%s', lines{k}(10:end));
end
causes = lines(strncmp(lines, 'error: ', 7));
if has_failed && ~isempty(causes)
    refuse('%s', causes{1}(8:end));
elseif has_failed
    error('sbpstab:program', ['the program %s could not be run, or was stopped (%s); install it, and put it on ', ...
        'the path or name it in the environment variable SBPSTAB'], program(), strtrim(messages));
end
end

function value = without_folder(value, folder)
% The temporary files are gone by the time that anyone reads of them, so each is called by its option.
if ischar(value) && ~isempty(value)
    value = regexprep(strrep(value, [folder, filesep()], char(1)), [char(1), '(\w+)\.mat(:\w+)?'], '''$1''');
    value = strrep(value, char(1), '');
elseif iscell(value)
    value = cellfun(@(part) without_folder(part, folder), value, 'UniformOutput', false);
elseif isstruct(value)
    for k = 1:numel(value)
        value(k) = structfun(@(part) without_folder(part, folder), value(k), 'UniformOutput', false);
    end
end
end

%% The matrix of a function

function [options, shape] = with_function_measured(options, folder)
% Puts a function's matrix and its errors in the place of the function, 'shape' and 'at'.
shape = [];
names = {'shape', 'at'};
is_given = isfield(options, names);
if ~isfield(options, 'matrix') || ~isa(options.matrix, 'function_handle')
    if any(is_given)
        refuse('''shape'' and ''at'' describe the state of a function; give a function handle, or leave them out');
    end
    return
elseif ~any(is_given)
    refuse('M is a function; give the ''shape'' of its state, or the state ''at'' to linearise about');
end
at = [];
if isfield(options, 'at')
    at = options.at;
    if ~isnumeric(at) || isempty(at)
        refuse('''at'' holds no numbers; give the state to linearise about');
    end
    shape = size(at);
end
if isfield(options, 'shape')
    shape = options.shape;
    if ~isnumeric(shape) || ~isreal(shape) || ~isvector(shape) || isempty(shape) || ...
            ~all(shape >= 1 & shape == round(shape)) || prod(double(shape)) >= 2^31
        refuse('''shape'' is no size; give the length of the state, or its size');
    end
    shape = [double(shape(:).'), ones(1, double(isscalar(shape)))];
    if ~isempty(at) && numel(at) ~= prod(shape)
        refuse('''at'' has %d entries, but ''shape'' has %d; leave ''shape'' out', numel(at), prod(shape));
    end
end
if isfield(options, 'errors')
    refuse('the errors of a function are measured; leave ''errors'' out');
end
options = rmfield(options, names(is_given));
[options.matrix, options.errors] = measure(options.matrix, shape, at, folder);
end

function [matrix, errors] = measure(rhs, shape, at, folder)
% The program chooses the states, and this side calls the function. src/cli/probe.rs has the rules.
file = @(name) fullfile(folder, name);
write_file(file('answer'), as_parts(at, ~isreal(at)), 'double');
for name = {'question', 'asked', 'answered', 'messages'}
    write_file(file(name{1}), [], 'char');
end
words = [{program(), 'probe', folder, sprintf('%d', prod(shape))}, repmat({'--at'}, 1, double(~isempty(at)))];
line = sprintf('%s 2> %s', quoted(words), quoted({file('messages')}));
asked = fopen(file('asked'), 'r');
closer = onCleanup(@() stop_program(asked, file('answered')));
% The x says that the program has ended, even if it never started.
if ispc()
    run_shell(sprintf('start "" /b cmd /c "(%s & echo x) >> %s"', line, quoted({file('asked')})));
else
    run_shell(sprintf('(%s; printf x) >> %s 2> /dev/null < /dev/null &', line, quoted({file('asked')})));
end

takes_complex = ~isreal(at);
signal = next_signal(asked, Inf);
while signal == 'r' || signal == 'c'
    state = read_numbers(file('question'));
    if signal == 'c'
        state = complex(state(1:2:end), state(2:2:end));
    end
    if isa(at, 'single')
        state = single(state);
    end
    [kind, values] = evaluate(rhs, reshape(state, shape), signal == 'c', takes_complex);
    takes_complex = takes_complex || any(kind == 'DS');
    write_file(file('answer'), values, 'double');
    add_signal(file('answered'), kind);
    signal = next_signal(asked, Inf);
end
pass_on(read_text(file('messages')), signal ~= 'k', folder);

numbers = read_numbers(file('question'));
records = reshape(numbers(3:end), 4, []);
as_sparse = @(part) sparse(part(1, :), part(2, :), part(3, :) + 1i * part(4, :), numbers(1), numbers(1));
matrix = as_sparse(records(:, 1:numbers(2)));
errors = as_sparse(records(:, numbers(2) + 1:end));
end

function [kind, parts] = evaluate(rhs, state, is_complex, takes_complex)
if is_complex && ~takes_complex
    % This is only a try at a complex step, and differences will do.
    try
        values = rhs(state);
    catch
        [kind, parts] = deal('n', []);
        return
    end
else
    values = rhs(state);
end
if ~(isnumeric(values) || islogical(values))
    refuse('the function returned a %s; return an array of numbers', class(values));
end
[given, wanted] = deal(size(values), size(state));
if ~isequal(given(given ~= 1), wanted(wanted ~= 1))
    refuse('the function returned the size %s for a state of the size %s; return one value for each unknown', ...
        mat2str(given), mat2str(wanted));
end
is_complex = is_complex || ~isreal(values);
kinds = ['ds'; 'DS'];
kind = kinds(1 + is_complex, 1 + isa(values, 'single'));
parts = as_parts(values, is_complex);
end

function parts = as_parts(values, is_complex)
parts = full(double(values(:).'));
if is_complex
    parts = [real(parts); imag(parts)];
end
end

function signal = next_signal(asked, patience)
% A pause takes a millisecond or more, so a quick answer is waited for without one.
busy_seconds = 0.002;
start = tic();
while true
    % This clears the mark for the end of the file.
    fseek(asked, 0, 'cof');
    signal = char(fread(asked, 1, 'uint8'));
    if ~isempty(signal) || toc(start) > patience
        return
    elseif toc(start) > busy_seconds
        pause(0.001);
    end
end
end

function add_signal(file, signal)
id = fopen(file, 'a');
if id >= 0
    fwrite(id, signal);
    fclose(id);
end
end

function stop_program(asked, answered)
% The folder is only removed once the program has let go of it.
patience = 2;
add_signal(answered, 'q');
fseek(asked, 0, 'bof');
signal = fread(asked, Inf, 'uint8');
while ~isempty(signal) && ~any(signal == 'x')
    signal = next_signal(asked, patience);
end
fclose(asked);
end

%% Files and errors

function write_file(file, content, precision)
id = fopen(file, 'w', 'ieee-le');
if id < 0 || fwrite(id, content, precision) ~= numel(content) || fclose(id) ~= 0
    refuse('the temporary file %s cannot be written; make room on its disk', file);
end
end

function numbers = read_numbers(file)
id = fopen(file, 'r', 'ieee-le');
numbers = fread(id, Inf, 'double');
fclose(id);
end

function text = read_text(file)
text = '';
id = fopen(file, 'r');
if id >= 0
    bytes = fread(id, Inf, 'uint8=>uint8').';
    fclose(id);
    if ~isempty(bytes)
        text = native2unicode(bytes, 'UTF-8');
    end
end
end

function remove_folder(folder)
% Octave would ask first. MATLAB has no such setting.
if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
end
[~] = rmdir(folder, 's');
end

function refuse(varargin)
error('sbpstab:badInput', varargin{:});
end
