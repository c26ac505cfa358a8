using System.Text.Json;
using Orleans.Partitions.Faults.Tests.Checking;
using ParquetSharp;

namespace Orleans.Partitions.Faults.Tests.Adopted;

/// <summary>A data file of a table that is partitioned by <c>name</c>, as its <c>add</c> action gives it.</summary>
/// <param name="Path">Its path in the log.</param>
/// <param name="Name">Its partition value.</param>
/// <param name="BaseRowId">Under row tracking, the id of its first row.</param>
/// <param name="Version">Under row tracking, the version of the rows that store none.</param>
internal sealed record LoggedFile(string Path, string Name, long? BaseRowId, long? Version)
{
    public const string RowIdColumn = "_row-id-col-1";
    public const string RowVersionColumn = "_row-commit-version-col-1";

    public static LoggedFile Of(JsonElement add) =>
        new(
            add.GetProperty("path").GetString(),
            add.GetProperty("partitionValues").GetProperty("name").GetString(),
            add.TryGetProperty("baseRowId", out var id) ? id.GetInt64() : null,
            add.TryGetProperty("defaultRowCommitVersion", out var version) ? version.GetInt64() : null
        );

    /// <summary>Its rows, even if it has been vacuumed. A file that is gone without a trace holds none.</summary>
    public TrackedRow[] Read(string table)
    {
        using var reader = Open(table);
        if (reader is null)
        {
            return [];
        }

        var (ids, versions) = (Column(reader, RowIdColumn), Column(reader, RowVersionColumn));
        return
        [
            .. Column(reader, "id")
                .Select((id, row) => new TrackedRow(id.Value, ids[row] ?? BaseRowId + row, versions[row] ?? Version)),
        ];
    }

    private static long?[] Column(ParquetFileReader file, string name)
    {
        var index = file.FileMetaData.Schema.ColumnIndex(name);
        if (index < 0)
        {
            return new long?[file.FileMetaData.NumRows];
        }

        var values = new List<long?>();
        for (var number = 0; number < file.FileMetaData.NumRowGroups; number++)
        {
            using var group = file.RowGroup(number);
            using var column = group.Column(index).LogicalReader<long?>();
            values.AddRange(column.ReadAll((int)group.MetaData.NumRows));
        }

        return [.. values];
    }

    private ParquetFileReader Open(string table)
    {
        // A vacuum may take the file between the look and the opening, and has made its copy by then.
        for (var tries = 1; DeletedFiles.Find(table, Uri.UnescapeDataString(Path)) is { } file; tries++)
        {
            try
            {
                return new ParquetFileReader(new MemoryStream(File.ReadAllBytes(file)));
            }
            catch (IOException) when (tries < 3) { }
        }

        return null;
    }
}
