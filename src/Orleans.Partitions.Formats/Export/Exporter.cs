using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Formats.Outputs;

namespace Orleans.Partitions.Formats.Export;

/// <summary>Writes rows in Spark's file layout, with one file open at a time however many there are.</summary>
/// <remarks>
/// <list type="number">
/// <item><see cref="ExportGroups"/> gives each row a group, which stands for its folder and bucket.</item>
/// <item>If there can be several groups, or the files are to be sorted, an external sort orders the rows.</item>
/// <item>Each group goes to a <see cref="FileSeries"/>, through a <see cref="SizeLimiter"/> if need be.</item>
/// <item>When all files are whole, <see cref="ExportFolder"/> moves them into place.</item>
/// </list>
/// </remarks>
internal sealed class Exporter
{
    private readonly ExportPlan _plan;
    private readonly ExportFolder _target;
    private readonly ExportGroups _groups;
    private readonly Action<long>? _progress;

    // The bytes that rows may add to an empty file, or null if files may have any size.
    private readonly long? _room;
    private long _rows;
    private long _bytes;
    private int _files;

    private Exporter(ExportPlan plan, ExportFolder target, long? room, Action<long>? progress)
    {
        _plan = plan;
        _target = target;
        _room = room;
        _progress = progress;
        _groups = new ExportGroups(plan);
    }

    // The rest of the budget is for reading and writing, and for pooled buffers, which round their sizes up.
    private long SortBytes => _plan.Options.MemoryBytes / 4;

    private long RowGroupBytes => Math.Min(RowWriters.RowGroupBytes, _plan.Options.MemoryBytes / 32);

    /// <param name="plan">What to write.</param>
    /// <param name="tasks">The rows, in parts that share no file. A part's number goes into its file names.</param>
    /// <param name="folder">Where to write.</param>
    /// <param name="progress">Is told how many rows have been written.</param>
    /// <param name="cancellationToken">Ends the export, leaving the folder as it was.</param>
    /// <remarks>
    /// The export runs on a thread of its own. It blocks on the disk, and each thread of the pool that it ran on would
    /// keep some of its large buffers.
    /// </remarks>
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
        if (_files == 0 && _plan.FolderKeys.Count == 0)
        {
            using var empty = Start(task: 0, group: 0);
            End(empty);
        }

        // The success file records the types of the folder keys, which their names cannot show.
        var keys = new Schema(_plan.FolderKeys.Select(key => key.Field), metadata: null);
        _target.Publish(_plan.FolderKeys.Count == 0 ? "" : keys.ToJson());
        return new ExportResult(_rows, _bytes, _files, _groups.Warnings);
    }

    private void Write(int task, RowSource rows, CancellationToken cancellationToken)
    {
        var scan = new ScanOptions { ReadAheadBytes = _plan.Options.MemoryBytes / 16 };
        var batches = rows.ScanAsync(scan, cancellationToken)
            .ToBlockingEnumerable(cancellationToken)
            .Select(_groups.AddGroups);
        if (!_plan.Regroups && _plan.SortKeys.Count == 0)
        {
            WriteGroups(task, batches, cancellationToken);
            return;
        }

        SortKey[] order = [new SortKey(_groups.GroupColumn), .. _plan.SortKeys];
        using var sorter = new Sorter(_groups.Schema, order, SortBytes, new TemporarySpill());
        foreach (var batch in batches)
        {
            using (batch)
            {
                sorter.Add(batch);
            }
        }

        WriteGroups(task, sorter.Finish(), cancellationToken);
    }

    /// <summary>Writes batches in which the rows of each group are together.</summary>
    private void WriteGroups(int task, IEnumerable<RecordBatch> batches, CancellationToken cancellationToken)
    {
        OpenGroup? open = null;
        try
        {
            foreach (var batch in batches)
            {
                using (batch)
                {
                    WriteBatch(task, batch, ref open, cancellationToken);
                }
            }

            End(open);
        }
        finally
        {
            open?.Dispose();
        }
    }

    private void WriteBatch(int task, RecordBatch batch, ref OpenGroup? open, CancellationToken cancellationToken)
    {
        var groups = batch.Column(_groups.GroupColumn).Data.Fixed<long>();
        var stored = new OwnedBatch(_plan.Stored, batch.Arrays.Take(_groups.GroupColumn), batch.Length, owner: null);
        var start = 0;
        while (start < groups.Length)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var group = groups[start];
            if (open?.Number != group)
            {
                End(open);
                open = Start(task, group);
            }

            var nextGroup = groups[start..].IndexOfAnyExcept(group);
            var length = nextGroup < 0 ? groups.Length - start : nextGroup;
            open.Writer.Write(Arrays.View(stored, start, length));
            start += length;
        }

        _rows += batch.Length;
        _progress?.Invoke(_rows);
    }

    private OpenGroup Start(int task, long group)
    {
        var (folder, bucket) = _groups.Locate(group);
        if (_room is not { } room)
        {
            var unlimited = new FileSeries(_plan, CreateFile, RowGroupBytes);
            return new OpenGroup(group, unlimited, Writer: unlimited);
        }

        // The limiter gathers the rows itself, and each run that it passes on must become one row group.
        var files = new FileSeries(_plan, CreateFile, rowGroupBytes: 0);
        return new OpenGroup(group, files, new SizeLimiter(files, _plan, room, RowGroupBytes));

        FileStream CreateFile(int number) => _target.Create(folder, _plan.FileName(task, bucket, number));
    }

    private void End(OpenGroup? group)
    {
        if (group is not null)
        {
            group.Writer.Finish();
            _files += group.Files.Files;
            _bytes += group.Files.Bytes;
            group.Dispose();
        }
    }

    /// <summary>The group that is being written: its files, and the writer through which rows reach them.</summary>
    private sealed record OpenGroup(long Number, FileSeries Files, IRowWriter Writer) : IDisposable
    {
        public void Dispose() => Writer.Dispose();
    }
}
