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
        var complete = new List<DataFile>(files.Count);
        foreach (var stated in files)
        {
            var file = stated;
            if (DataPaths.TryResolve(table, file.Path) is null)
            {
                file = file with { Refusal = DataPaths.OutsideMessage(file.Path) };
            }

            if (file.Rows == AddAction.UnknownRows)
            {
                file = file with { Rows = await CountRowsAsync(file, cancellationToken) };
            }

            if (file is { Order: "", IsForeign: true })
            {
                file = file with { Order = FileOrder.ForAppend(version, complete.Count) };
            }

            complete.Add(file);
        }

        return complete;
    }

    // A file that is gone or refused counts as empty here. Reading it fails later, if it is still live.
    private async Task<long> CountRowsAsync(DataFile file, CancellationToken cancellationToken)
    {
        if (file.Refusal is not null)
        {
            return 0;
        }

        var path = DataPaths.Resolve(table, file.Path);
        await using var stream = await table.OpenReadAsync(path, cancellationToken);
        try
        {
            using var reader = stream is null ? null : new ParquetFileReader(stream, leaveOpen: true);
            return reader?.FileMetaData.NumRows ?? 0;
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
