using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Inference;

namespace Orleans.Partitions.Formats.Text;

/// <summary>What has been seen of a text input's files: the start of each, or all of them.</summary>
internal sealed class InputSurvey(TextFile[] files)
{
    private readonly List<string>[] _columnsByFile = [.. files.Select(_ => new List<string>())];

    /// <summary>The columns of all rows together.</summary>
    public ColumnSurvey Row { get; } = new();

    /// <summary>The number of rows in the whole input, an estimate of it, or null if there is none.</summary>
    public long? Rows { get; private set; } = 0;

    /// <summary>Whether every row has been seen.</summary>
    public bool IsWhole { get; set; } = true;

    /// <summary>Takes in what a block of that file showed, and the number of rows that it stands for.</summary>
    public void Add(int file, ColumnSurvey row, long? rows)
    {
        Row.MergeRow(row);
        Rows += rows;
        _columnsByFile[file] = [.. _columnsByFile[file].Union(row.Fields.Select(column => column.Name))];
    }

    /// <summary>
    /// Refuses files that have no column in common, since they are unlikely to be parts of one table.
    /// </summary>
    public void RequireSharedColumns() =>
        SchemaMatching.RequireSharedColumns(
            files.Zip(_columnsByFile, (file, columns) => (file.Input.Name, Untyped(columns)))
        );

    /// <summary>Refuses columns that the table lacks.</summary>
    public void RequireColumnsOf(Schema table) =>
        SchemaMatching.Bind(Untyped(Row.Fields.Select(column => column.Name)), table, mergeSchema: false);

    private static Schema Untyped(IEnumerable<string> columns) =>
        new(columns.Select(name => DeltaTypes.Field(name, NullType.Default)), metadata: null);
}
