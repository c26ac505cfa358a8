using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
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
/// 3. If a value does not fit, or the start is ambiguous, the whole input is surveyed for the final plan. A scan under
///    way then ends with <see cref="SchemaWidenedException"/> if the plan has changed, and with the value's error if not.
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
        (_inputs, _context, _table, _mergeSchema) = (inputs, context, table, mergeSchema);
        _files = new(DetectFiles);
        _first = new(FirstPlan);
    }

    public override Schema Schema => Current.Schema;

    public override IReadOnlyList<InputSplit> Splits =>
        [.. _inputs.Select(file => new InputSplit(file.Name, 0, Rows: null, file.Length))];

    internal override long? EstimatedRows => Current.Rows;

    private Plan Current => _final ?? _first.Value;

    // A load that starts again binds again, and must get the source that has since learnt its final plan.
    internal override FileSource Bind(Schema table, bool mergeSchema) =>
        _bound =
            _bound is { _table: { } known } bound && known.SameAs(table) && bound._mergeSchema == mergeSchema
                ? bound
                : new TextSource(_inputs, _context, table, mergeSchema);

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

        ParsedBlock Parse(int file, Block block)
        {
            var arena = new Arena();
            var (columns, rows) = _files.Value[file].Parse(block, plan.Row, parsed, arena);
            var batch = new OwnedBatch(
                schema,
                positions.Select(position => ArrowArrayFactory.BuildArray(columns[position])),
                rows,
                arena
            );
            return new ParsedBlock(new FileBatch(file, batch), block.Rejected);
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
        catch (MisfitException misfit)
        {
            var final = plan.IsFinal ? plan : _final ??= await FinalPlanAsync(cancellationToken).ConfigureAwait(false);
            if (final.Row.FirstChangeFrom(plan.Row) is not { } change)
            {
                throw new InvalidInputException(misfit.Message);
            }

            var reason =
                $"Later rows differ from the first: column '{change.Path}' is {change.Type.DeltaName()}, and the input must be read again.";
            _context.Notice(reason);
            throw new SchemaWidenedException(
                $"{reason} Set {nameof(TextOptions.InferFromAllRows)} to settle the schema beforehand."
            );
        }
    }

    private TextFile[] DetectFiles()
    {
        var files = _inputs.Select(file => TextFiles.Detect(file, _context, _table)).ToArray();
        foreach (
            var alike in files.GroupBy(file => string.Join(", ", file.Guesses)).Where(alike => alike.Key.Length > 0)
        )
        {
            _context.Notice(
                $"{alike.First().Input.Name}{(alike.Count() > 1 ? $" and {alike.Count() - 1} more" : "")}: read with {alike.Key}."
            );
        }

        return files;
    }

    private Plan FirstPlan()
    {
        var (row, rows, isWhole) = SurveyStarts();
        RefuseNewColumns(row);

        // Rows cannot be set aside by types that may yet change. A declared JSON key may first appear late.
        var wantsAll =
            _context.Options.Text.InferFromAllRows
            || _context.Rejects is not null
            || row.Fields.Count == 0
            || (
                _files.Value.Any(file => file.Delimiter is null)
                && _context.Types.Keys.Any(name => row.Find(name) is null)
            );
        try
        {
            if (isWhole || !wantsAll)
            {
                return Choose(row, rows, isWhole);
            }
        }
        catch (InvalidInputException) when (!isWhole)
        {
            // What the start leaves ambiguous, later rows may settle.
        }

        return FinalPlanAsync(CancellationToken.None).GetAwaiter().GetResult();
    }

    private (Shape Row, long? Rows, bool IsWhole) SurveyStarts()
    {
        var (row, rows, isWhole) = (new Shape(), (long?)0, true);
        foreach (var (file, stored) in _files.Value.Zip(_inputs))
        {
            using var block = file.ReadBlocks(Math.Max(SmallestSampleBytes, SampleBytes / _inputs.Count), columns: 0)
                .First();
            file.Input.Decode(block);
            var survey = file.Survey(block);
            row.MergeRow(survey.Row);
            rows +=
                block.IsLast ? survey.Rows
                : stored.Wrapping == Wrapping.None ? survey.Rows * stored.Length / block.Text.Length
                : null;
            isWhole &= block.IsLast;
        }

        return (row, rows, isWhole);
    }

    private async Task<Plan> FinalPlanAsync(CancellationToken cancellationToken)
    {
        var (row, rows) = (new Shape(), 0L);
        var surveys = ForEachBlock(
            (file, block) => _files.Value[file].Survey(block),
            columns: 0,
            ScanOptions.All.ReadAheadBytes,
            cancellationToken
        );
        await foreach (var survey in surveys.ConfigureAwait(false))
        {
            row.MergeRow(survey.Row);
            rows += survey.Rows;
        }

        RefuseNewColumns(row);
        return Choose(row, rows, isFinal: true);
    }

    private void RefuseNewColumns(Shape row)
    {
        if (_table is not null && !_mergeSchema)
        {
            SchemaMatching.Bind(
                new Schema(
                    row.Fields.Select(column => DeltaTypes.Field(column.Name, NullType.Default)),
                    metadata: null
                ),
                _table,
                mergeSchema: false
            );
        }
    }

    private Plan Choose(Shape row, long? rows, bool isFinal)
    {
        if (row.Fields.Count == 0 && _table is null)
        {
            throw new InvalidInputException(
                $"{(_inputs.Count == 1 ? _inputs[0].Name : "The input")} is empty, or has no row that can be read. A new table needs columns."
            );
        }

        var planner = new ReadingPlanner(row, _files.Value[0].Delimiter, _context, _mergeSchema);
        var reading = planner.Plan(_table);
        var schema = new Schema(((StructType)reading.Type).Fields, metadata: null);
        foreach (var notice in planner.Notices)
        {
            _context.Notice(notice);
        }

        return new Plan(_table is not null && schema.SameAs(_table) ? _table : schema, reading, rows, isFinal);
    }

    private IAsyncEnumerable<T> ForEachBlock<T>(
        Func<int, Block, T> work,
        int columns,
        long readAheadBytes,
        CancellationToken cancellationToken
    )
    {
        var jobs = _files.Value.SelectMany(
            (file, index) =>
                file.ReadBlocks(TextFile.BlockBytes, columns)
                    .Select(block => new Func<CancellationToken, Task<T>>(stop =>
                    {
                        using (block)
                        {
                            stop.ThrowIfCancellationRequested();
                            file.Input.Decode(block);
                            return Task.FromResult(work(index, block));
                        }
                    }))
        );

        // A block, the positions of its fields and its arrays take about four times its size.
        return Ordered.RunAsync(
            jobs,
            (int)Math.Clamp(readAheadBytes / (4 * TextFile.BlockBytes), 1, 2 * Environment.ProcessorCount),
            cancellationToken
        );
    }

    private sealed record Plan(Schema Schema, Reading Row, long? Rows, bool IsFinal);

    private sealed record ParsedBlock(FileBatch Read, List<RejectedRow>? Rejected) : IDisposable
    {
        public void Dispose() => Read.Dispose();
    }
}
