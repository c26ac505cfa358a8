using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Parquet;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>
/// Neighbouring small files of another writer, fetched whole. Those that are alike are decoded as one file, which
/// <see cref="ParquetJoiner"/> makes. If that fails they are read one by one, so an error names the file at fault.
/// </summary>
/// <param name="files">The files, which have the same partition values and no deletion vector.</param>
/// <param name="mappingOf">Maps a file's columns to the table's.</param>
internal sealed class SmallFileRun(IReadOnlyList<FetchedFile> files, Func<DataFile, SchemaMapping> mappingOf)
{
    private const int MostFiles = 128;
    private const int MostBytes = 2 << 20;

    /// <summary>Cuts files into runs, and the stretches of other files that lie between those.</summary>
    public static IEnumerable<(List<DataFile> Files, bool IsRun)> Cut(IReadOnlyList<DataFile> files)
    {
        var others = new List<DataFile>();
        var start = 0;
        while (start < files.Count)
        {
            var run = RunAt(start, files);
            start += run.Count;
            if (run.Count == 1)
            {
                others.Add(run[0]);
                continue;
            }

            if (others.Count > 0)
            {
                yield return (others, false);
                others = [];
            }

            yield return (run, true);
        }

        if (others.Count > 0)
        {
            yield return (others, false);
        }
    }

    /// <summary>The rows of all the files, in order.</summary>
    public IEnumerable<RecordBatch> Read()
    {
        var parsed = files.Select(Parse).ToList();
        var start = 0;
        while (start < files.Count)
        {
            var first = parsed[start];
            var count = first is null ? 1 : parsed.Skip(start).TakeWhile(next => next?.IsAlike(first) == true).Count();
            var alike = files.Skip(start).Take(count).ToList();
            var batches =
                count == 1 ? ReadEach(alike, rowsToSkip: 0) : ReadAlike(alike, parsed.GetRange(start, count)!);
            foreach (var batch in batches)
            {
                yield return batch;
            }

            start += count;
        }
    }

    private static List<DataFile> RunAt(int start, IReadOnlyList<DataFile> files)
    {
        List<DataFile> run = [files[start]];
        var bytes = run[0].Bytes;
        while (MayJoin(run[0]) && run.Count < MostFiles && start + run.Count < files.Count)
        {
            var next = files[start + run.Count];
            bytes += next.Bytes;
            if (!MayJoin(next) || bytes > MostBytes || !next.PartitionValues.Equals(run[0].PartitionValues))
            {
                break;
            }

            run.Add(next);
        }

        return run;
    }

    private static bool MayJoin(DataFile file) =>
        file is { IsForeign: true, Vector: null, Bytes: <= DataFileFetcher.SmallFileBytes };

    private static SmallParquetFile? Parse(FetchedFile fetched) =>
        SmallParquetFile.TryParse(fetched.Bytes) is { Rows: > 0 } file && file.Rows == fetched.File.PhysicalRows
            ? file
            : null;

    private static bool TryMoveNext(IEnumerator<RecordBatch> batches)
    {
        try
        {
            return batches.MoveNext();
        }
        catch (Exception error) when (error is InvalidDataException or TableDamagedException)
        {
            return false;
        }
    }

    private IEnumerable<RecordBatch> ReadAlike(List<FetchedFile> alike, List<SmallParquetFile> parsed)
    {
        var allRows = parsed.Sum(file => file.Rows);
        var rowsRead = 0L;
        using (var joined = ReadJoined(alike[0], parsed, allRows).GetEnumerator())
        {
            while (TryMoveNext(joined))
            {
                rowsRead += joined.Current.Length;
                yield return joined.Current;
            }
        }

        foreach (var batch in rowsRead == allRows ? [] : ReadEach(alike, rowsRead))
        {
            yield return batch;
        }
    }

    private IEnumerable<RecordBatch> ReadJoined(FetchedFile first, List<SmallParquetFile> parsed, long rows)
    {
        using var stream = new WatchedStream(ParquetJoiner.Join(parsed), first.Location, onRead: null);
        using var joined = new OpenDataFile(
            first.File with
            {
                Rows = rows,
            },
            stream,
            mappingOf(first.File),
            isJoined: true
        );
        foreach (var batch in joined.ReadJoined())
        {
            yield return batch;
        }
    }

    private IEnumerable<RecordBatch> ReadEach(List<FetchedFile> some, long rowsToSkip)
    {
        foreach (var (file, location, bytes) in some)
        {
            using var stream = new WatchedStream(new MemoryStream(bytes), location, onRead: null);
            using var open = new OpenDataFile(file, stream, mappingOf(file));
            foreach (var batch in open.RowGroups(filter: null).SelectMany(group => open.Read(group.RowGroup)))
            {
                var skipped = (int)Math.Min(rowsToSkip, batch.Length);
                rowsToSkip -= skipped;
                if (skipped == batch.Length)
                {
                    batch.Dispose();
                }
                else
                {
                    yield return skipped == 0 ? batch : Arrays.View(batch, skipped, batch.Length - skipped, batch);
                }
            }
        }
    }
}
