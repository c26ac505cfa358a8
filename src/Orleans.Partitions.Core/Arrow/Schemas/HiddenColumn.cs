namespace Orleans.Partitions.Core.Arrow.Schemas;

/// <summary>The columns that data files may hold though the table's schema does not, under row tracking.</summary>
internal enum HiddenColumn
{
    /// <summary>The id that a row keeps for life.</summary>
    RowId,

    /// <summary>The version that added the row, or last changed it.</summary>
    RowVersion,
}
