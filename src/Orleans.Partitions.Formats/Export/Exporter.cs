using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Hashing;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Formats.Outputs;
using Orleans.Partitions.Formats.Sinks;

namespace Orleans.Partitions.Formats.Export;

/// <summary>
/// Writes rows in Spark's file layout. Rows that must be regrouped are sorted by folder and bucket, so one file is open
/// at a time however many there are.
/// </summary>
internal sealed class Exporter
{
    private readonly ExportPlan _plan;
    private readonly ExportFolder _target;
    private readonly KeyFolders _folders;
    private readonly Schema _grouped;
    private readonly long? _room;
    private readonly Action<long>? _progress;
    private readonly int _buckets;
    private long _rows;
    private long _bytes;
    private int _files;

    private Exporter(ExportPlan plan, ExportFolder target, long? room, Action<long>? progress)
    {
        (_plan, _target, _room, _progress) = (plan, target, room, progress);
        _folders = new KeyFolders(plan.Table, plan.FolderColumns);
        _grouped = new Schema([.. plan.Stored.FieldsList, DeltaTypes.Field("", Int64Type.Default)], metadata: null);
        _buckets = plan.Options.BucketBy?.Count ?? 1;
    }

    private int GroupColumn => _plan.StoredColumns.Count;

    // The rest of the budget is for reading and writing, and for pooled buffers, which round their sizes up.
    private long SortBytes => _plan.Options.MemoryBytes / 4;

    private long RowGroupBytes => Math.Min(RowWriters.RowGroupBytes, _plan.Options.MemoryBytes / 32);

    /// <param name="plan">What to write.</param>
    /// <param name="tasks">The rows, in parts that share no file, each with the number for its files' names.</param>
    /// <param name="folder">Where to write.</param>
    /// <param name="progress">Is told how many rows have been written.</param>
    /// <param name="cancellationToken">Ends the export, leaving the folder as it was.</param>
    /// <remarks>It has a thread of its own: it blocks on the disk, and each thread that it ran on would keep some of its large pooled buffers.</remarks>
    public static Task<ExportResult> RunAsync(
        ExportPlan plan,
        IEnumerable<(int Number, RowSource Rows)> tasks,
        string folder,
        Action<long>? progress,
        CancellationToken cancellationToken
    ) =>
        Task.Factory.StartNew(
            () => Run(plan, tasks, folder, progress, cancellationToken),
            cancellationToken,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );

    private static ExportResult Run(
        ExportPlan plan,
        IEnumerable<(int Number, RowSource Rows)> tasks,
        string folder,
        Action<long>? progress,
        CancellationToken cancellationToken
    )
    {
        var emptyFile = SizeLimiter.Measure(plan, rows: null);
        if (plan.Options.MaxBytes <= emptyFile)
        {
            throw new InvalidOptionException(
                $"--max-size must be above the {Units.Size(emptyFile)} that a file with no rows takes."
            );
        }

        try
        {
            using var target = new ExportFolder(folder, plan.Options.Overwrite);
            var exporter = new Exporter(plan, target, plan.Options.MaxBytes - emptyFile, progress);
            foreach (var (number, rows) in tasks)
            {
                exporter.Write(number, rows, cancellationToken);
            }

            return exporter.Publish();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new PartitionsException($"The export to {folder} failed: {error.Message}", error);
        }
    }

    private ExportResult Publish()
    {
        // With no file at all, readers would not learn the columns.
        if (_files == 0 && _plan.FolderColumns.Count == 0)
        {
            using var empty = Start(task: 0, group: 0);
            End(empty);
        }

        _target.Publish(_plan.FolderColumns.Count == 0 ? "" : _plan.Table.Project(_plan.FolderColumns).ToJson());
        return new ExportResult(_rows, _bytes, _files, _folders.Warnings);
    }

    private void Write(int task, RowSource rows, CancellationToken cancellationToken)
    {
        var sorts = _plan.Regroups || _plan.SortKeys.Count > 0;
        using var sorter = new Sorter(
            _grouped,
            [new SortKey(GroupColumn), .. _plan.SortKeys],
            SortBytes,
            new TemporarySpill()
        );
        var batches = rows.ScanAsync(
                new ScanOptions { ReadAheadBytes = _plan.Options.MemoryBytes / 16 },
                cancellationToken
            )
            .ToBlockingEnumerable(cancellationToken)
            .Select(WithGroups);
        if (sorts)
        {
            foreach (var batch in batches)
            {
                using (batch)
                {
                    sorter.Add(batch);
                }
            }

            batches = sorter.Finish();
        }

        Group? open = null;
        try
        {
            foreach (var batch in batches)
            {
                using (batch)
                {
                    WriteRuns(task, batch, ref open, cancellationToken);
                }
            }

            End(open);
        }
        finally
        {
            open?.Dispose();
        }
    }

    // The stored columns, and after them one number for each row's folder and bucket.
    private RecordBatch WithGroups(RecordBatch batch)
    {
        var arena = new Arena();
        var memory = arena.Rent(batch.Length * sizeof(long));
        var owner = new Both(arena, batch);
        try
        {
            Number(batch, memory.As<long>(), arena.Rent(batch.Length * sizeof(int)).As<int>());
        }
        catch
        {
            owner.Dispose();
            throw;
        }

        var groups = new Int64Array(new ArrowBuffer(memory), ArrowBuffer.Empty, batch.Length, nullCount: 0, offset: 0);
        return new OwnedBatch(_grouped, [.. _plan.StoredColumns.Select(batch.Column), groups], batch.Length, owner);
    }

    private void Number(RecordBatch batch, Span<long> groups, Span<int> buckets)
    {
        _folders.Assign(batch, groups);
        if (_plan.BucketColumns.Count > 0)
        {
            SparkHash.Hash([.. _plan.BucketColumns.Select(batch.Column)], buckets);
            Buckets.Pmod(buckets, _buckets);
            for (var row = 0; row < groups.Length; row++)
            {
                groups[row] = groups[row] * _buckets + buckets[row];
            }
        }
    }

    private void WriteRuns(int task, RecordBatch batch, ref Group? open, CancellationToken cancellationToken)
    {
        var groups = batch.Column(GroupColumn).Data.Fixed<long>();
        var stored = new OwnedBatch(_plan.Stored, batch.Arrays.Take(GroupColumn), batch.Length, owner: null);
        for (int start = 0, length; start < groups.Length; start += length)
        {
            cancellationToken.ThrowIfCancellationRequested();
            length = groups[start..].IndexOfAnyExcept(groups[start]) is >= 0 and var end ? end : groups.Length - start;
            if (open?.Number != groups[start])
            {
                End(open);
                open = Start(task, groups[start]);
            }

            open.Writer.Write(Arrays.View(stored, start, length));
        }

        _rows += batch.Length;
        _progress?.Invoke(_rows);
    }

    private Group Start(int task, long group)
    {
        var (folder, bucket) = Math.DivRem(group, _buckets);
        var files = new FileSeries(
            _plan,
            number => _target.Create(_folders[(int)folder], _plan.FileName(task, (int)bucket, number)),
            _room is null ? RowGroupBytes : 0
        );
        return new Group(group, files, _room is { } room ? new SizeLimiter(files, _plan, room, RowGroupBytes) : files);
    }

    private void End(Group? group)
    {
        if (group is not null)
        {
            group.Writer.Finish();
            (_files, _bytes) = (_files + group.Files.Files, _bytes + group.Files.Bytes);
            group.Dispose();
        }
    }

    private sealed record Group(long Number, FileSeries Files, IRowWriter Writer) : IDisposable
    {
        public void Dispose() => Writer.Dispose();
    }
}
