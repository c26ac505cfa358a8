using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Objects;
using ParquetSharp;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Completes what the log says of the files that other writers added. They give a file no order, need not state its
/// rows, and may name one that lies outside the table.
/// </summary>
internal sealed class ForeignFiles(IObjectStore table)
{
    /// <summary>The files of that version's entry or checkpoint, each with an order and a row count.</summary>
    public async Task<IReadOnlyList<DataFile>> CompleteAsync(
        IReadOnlyList<DataFile> files,
        long version,
        CancellationToken cancellationToken
    )
    {
        DataFile[] complete = [.. files.Select((file, index) => Placed(file, version, index))];
        var uncounted = Enumerable.Range(0, files.Count).Where(index => files[index].Rows == AddAction.UnknownRows);
        foreach (var some in uncounted.Chunk(LogFiles.Parallelism))
        {
            await Task.WhenAll(some.Select(index => Task.Run(() => CountAsync(index), cancellationToken)));
        }

        return complete;

        async Task CountAsync(int index) => complete[index] = await WithRowsAsync(complete[index], cancellationToken);
    }

    private DataFile Placed(DataFile file, long version, int index)
    {
        if (DataPaths.TryResolve(table, file.Path) is null)
        {
            file = file with { Refusal = DataPaths.OutsideMessage(file.Path) };
        }

        return file is { Order: "", IsForeign: true }
            ? file with
            {
                Order = FileOrder.ForAppend(version, index),
            }
            : file;
    }

    private async Task<DataFile> WithRowsAsync(DataFile file, CancellationToken cancellationToken)
    {
        if (file.Refusal is not null)
        {
            return file with { Rows = 0 };
        }

        var path = DataPaths.Resolve(table, file.Path);
        await using var stream = await table.OpenReadAsync(path, cancellationToken);
        if (stream is null)
        {
            // A vacuum may rightly have taken it. But while it is live, even a count of the rows would be short.
            var refusal =
                $"The data file {table.Locate(path)} is missing, and the log does not say how many rows it has.";
            return file with { Rows = 0, Refusal = refusal };
        }

        try
        {
            using var reader = new ParquetFileReader(stream, leaveOpen: true);
            return file with { Rows = reader.FileMetaData.NumRows - file.DeadRows };
        }
        catch (ParquetException error)
        {
            throw new TableDamagedException(
                $"The data file {table.Locate(path)} cannot be read. Restore it from a backup.",
                error
            );
        }
    }
}
