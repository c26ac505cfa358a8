using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Formats.Options;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Inference;

namespace Orleans.Partitions.Formats.Text;

/// <summary>
/// Text files as rows.
/// 1. The start of each file is surveyed, and a plan for reading is chosen from that.
/// 2. Scans parse blocks in parallel under the plan, and check every value against it.
/// 3. If a value does not fit, or the start is ambiguous, the whole input is surveyed for the final plan. A scan that
///    is under way ends with <see cref="SchemaWidenedException"/> if the plan changed, and otherwise with the value's
///    error.
/// 4. A plan's guesses are reported once it is known to hold: when it is final, or a scan has checked every value.
/// </summary>
internal sealed class TextSource : FileSource
{
    private const int SampleBytes = 128 << 10;
    private const int SmallestSampleBytes = 4 << 10;

    private readonly IReadOnlyList<InputFile> _inputs;
    private readonly InputContext _context;
    private readonly Schema? _table;
    private readonly bool _mergeSchema;
    private readonly Lazy<TextFile[]> _files;
    private readonly Lazy<Plan> _first;
    private volatile Plan? _final;
    private TextSource? _bound;

    public TextSource(IReadOnlyList<InputFile> inputs, InputContext context, Schema? table, bool mergeSchema)
    {
        _inputs = inputs;
        _context = context;
        _table = table;
        _mergeSchema = mergeSchema;
        _files = new(() => TextFiles.Detect(inputs, context, table));
        _first = new(FirstPlan);
    }

    public override Schema Schema => Current.Schema;

    public override IReadOnlyList<InputSplit> Splits =>
        [.. _inputs.Select(file => new InputSplit(file.Name, 0, Rows: null, file.Length))];

    internal override long? EstimatedRows => Current.Rows;

    // An empty JSON array names no column either, but it does say that there are no rows.
    internal override bool HasNoColumns =>
        Current.FoundColumns.Count == 0 && (_files.Value[0].Delimiter is not null || Current.Rows > 0);

    private Plan Current => _final ?? _first.Value;

    internal override bool HasColumn(string name) => Current.FoundColumns.Contains(name);

    // A load that starts again binds again, and must get the source that has since learnt its final plan.
    internal override FileSource Bind(Schema table, bool mergeSchema)
    {
        if (_bound?._table?.SameAs(table) != true || _bound._mergeSchema != mergeSchema)
        {
            _bound = new TextSource(_inputs, _context, table, mergeSchema);
        }

        return _bound;
    }

    internal override async IAsyncEnumerable<FileBatch> ScanFilesAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var plan = Current;
        var all = Enumerable.Range(0, plan.Schema.FieldsList.Count).ToList();
        var wanted = scan.Columns ?? all;

        // Any column can make a row bad, and every pass must leave out the same rows.
        var parsed = _context.Rejects is null ? wanted.Distinct().ToList() : all;
        var schema = scan.Columns is null ? plan.Schema : plan.Schema.Project(wanted);
        var positions = wanted.Select(column => scan.Columns is null ? column : parsed.IndexOf(column)).ToList();
        var rejects = _context.Rejects?.StartPass();
        var blocks = ForEachBlock(Parse, plan.Row.Arrays, scan.ReadAheadBytes, cancellationToken)
            .GetAsyncEnumerator(cancellationToken);
        await using (blocks.ConfigureAwait(false))
        {
            while (await MoveNextAsync(blocks, plan, cancellationToken).ConfigureAwait(false))
            {
                var (read, rejected) = blocks.Current;
                foreach (var row in rejected?.OrderBy(row => row.Line).ToList() ?? [])
                {
                    rejects!.Add(row);
                }

                if (read.Batch.Length == 0)
                {
                    read.Dispose();
                    continue;
                }

                yield return read;
            }
        }

        rejects?.Finish();
        if (parsed.Count == all.Count)
        {
            ReportGuesses(plan);
        }

        ParsedBlock Parse(int file, TextBlock block)
        {
            var arena = new Arena();
            var (columns, rows) = _files.Value[file].Parse(block, plan.Row, parsed, arena);
            var arrays = positions.Select(position => ArrowArrayFactory.BuildArray(columns[position]));
            return new ParsedBlock(new FileBatch(file, new OwnedBatch(schema, arrays, rows, arena)), block.Rejected);
        }
    }

    private async Task<bool> MoveNextAsync(
        IAsyncEnumerator<ParsedBlock> blocks,
        Plan plan,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return await blocks.MoveNextAsync().ConfigureAwait(false);
        }
        catch (TypeMismatchException mismatch)
        {
            var final = plan.IsFinal ? plan : _final ??= await FinalPlanAsync(cancellationToken).ConfigureAwait(false);
            if (final.Row.FirstChangeFrom(plan.Row) is not { } change)
            {
                throw new InvalidInputException(mismatch.Message);
            }

            var reason =
                $"Later rows differ from the first: column '{change.Path}' is {change.Type.DeltaName()}, "
                + "and the input must be read again.";
            _context.Notice(reason);
            throw new SchemaWidenedException(
                $"{reason} Set {nameof(TextOptions.InferFromAllRows)} to settle the schema beforehand."
            );
        }
    }

    private Plan FirstPlan()
    {
        var survey = SurveyStarts();
        if (survey.IsWhole)
        {
            return Choose(survey);
        }

        RefuseNewColumns(survey);
        try
        {
            if (!NeedsWholeSurvey(survey.Row))
            {
                return Choose(survey);
            }
        }
        catch (InvalidInputException)
        {
            // Later rows may settle what the start leaves ambiguous.
        }

        return FinalPlanAsync(CancellationToken.None).GetAwaiter().GetResult();
    }

    private bool NeedsWholeSurvey(ColumnSurvey start)
    {
        // Rows cannot be set aside by types that may yet change.
        var setsRowsAside = _context.Rejects is not null;

        // A JSON key that the user declared may first appear late.
        var lacksDeclaredKey =
            _files.Value[0].Delimiter is null && _context.Types.Keys.Any(name => start.Find(name) is null);
        return _context.Options.Text.InferFromAllRows || setsRowsAside || lacksDeclaredKey || start.Fields.Count == 0;
    }

    private InputSurvey SurveyStarts()
    {
        var survey = new InputSurvey(_files.Value);
        var sampleBytes = Math.Max(SmallestSampleBytes, SampleBytes / _inputs.Count);
        foreach (var (index, file) in _files.Value.Index())
        {
            using var block = file.ReadBlocks(sampleBytes, columns: 0).First();
            file.Input.Decode(block);
            var (row, rows) = file.Survey(block);
            survey.Add(index, row, block.IsLast ? rows : EstimateRows(_inputs[index], block, rows));
            survey.IsWhole &= block.IsLast;
        }

        return survey;

        // The size of a compressed file says too little about the size of its text.
        static long? EstimateRows(InputFile file, TextBlock start, int rows) =>
            file.Compression == FileCompression.None ? rows * file.Length / start.Text.Length : null;
    }

    private async Task<Plan> FinalPlanAsync(CancellationToken cancellationToken)
    {
        var survey = new InputSurvey(_files.Value);
        var blocks = ForEachBlock(
            (file, block) => (File: file, Seen: _files.Value[file].Survey(block)),
            columns: 0,
            ScanOptions.All.ReadAheadBytes,
            cancellationToken
        );
        await foreach (var (file, seen) in blocks.ConfigureAwait(false))
        {
            survey.Add(file, seen.Row, seen.Rows);
        }

        return Choose(survey);
    }

    private void RefuseNewColumns(InputSurvey survey)
    {
        if (_table is not null && !_mergeSchema)
        {
            survey.RequireColumnsOf(_table);
        }
    }

    private Plan Choose(InputSurvey survey)
    {
        survey.RequireSharedColumns();
        RefuseNewColumns(survey);
        if (survey.Row.Fields.Count == 0 && _table is null)
        {
            var name = _inputs.Count == 1 ? _inputs[0].Name : "The input";
            throw new InvalidInputException(
                $"{name} is empty, or has no row that can be read. A new table needs columns."
            );
        }

        var planner = new ColumnPlanner(survey.Row, survey.IsWhole, _files.Value[0].Delimiter, _context, _mergeSchema);
        var row = planner.Plan(_table);
        var schema = new Schema(((StructType)row.Type).Fields, metadata: null);
        schema = _table is not null && schema.SameAs(_table) ? _table : schema;
        var plan = new Plan(schema, row, survey.Rows, survey.IsWhole, [.. planner.Notices])
        {
            FoundColumns = survey.Row.Fields.Select(column => column.Name).ToHashSet(Columns.NameComparer),
        };
        if (plan.IsFinal)
        {
            ReportGuesses(plan);
        }

        return plan;
    }

    private void ReportGuesses(Plan plan) => plan.Notices.ForEach(_context.Notice);

    // One thread cuts the blocks, several work on them, and the results come in the order of the input.
    private IAsyncEnumerable<T> ForEachBlock<T>(
        Func<int, TextBlock, T> work,
        int columns,
        long readAheadBytes,
        CancellationToken cancellationToken
    )
    {
        // A block, the positions of its fields and its arrays take about four times its size.
        var blocksAtOnce = Math.Clamp(readAheadBytes / (4 * TextFile.BlockBytes), 1, 2 * Environment.ProcessorCount);
        return OrderedJobs.RunAsync(Jobs(), (int)blocksAtOnce, cancellationToken);

        IEnumerable<Func<CancellationToken, Task<T>>> Jobs()
        {
            foreach (var (index, file) in _files.Value.Index())
            {
                foreach (var block in file.ReadBlocks(TextFile.BlockBytes, columns))
                {
                    yield return stop => Task.FromResult(Run(index, block, stop));
                }
            }
        }

        T Run(int file, TextBlock block, CancellationToken stop)
        {
            using (block)
            {
                stop.ThrowIfCancellationRequested();
                _files.Value[file].Input.Decode(block);
                return work(file, block);
            }
        }
    }

    /// <param name="Schema">The columns that scans give.</param>
    /// <param name="Row">How the text of each is read.</param>
    /// <param name="Rows">The number of rows, or an estimate.</param>
    /// <param name="IsFinal">Whether the plan was chosen from every row.</param>
    /// <param name="Notices">What was guessed about the columns.</param>
    private sealed record Plan(Schema Schema, ColumnPlan Row, long? Rows, bool IsFinal, List<string> Notices)
    {
        /// <summary>The columns that the rows which were surveyed name themselves.</summary>
        public required HashSet<string> FoundColumns { get; init; }
    }

    private sealed record ParsedBlock(FileBatch Read, List<RejectedRow>? Rejected) : IDisposable
    {
        public void Dispose() => Read.Dispose();
    }
}
