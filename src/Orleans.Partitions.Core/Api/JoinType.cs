namespace Orleans.Partitions;

/// <summary>Which rows without a match a join keeps, with nulls for the other table's columns.</summary>
public enum JoinType
{
    /// <summary>Keeps no row that lacks a match.</summary>
    Inner,

    /// <summary>Keeps the left table's rows that have no match.</summary>
    Left,

    /// <summary>Keeps the right table's rows that have no match.</summary>
    Right,

    /// <summary>Keeps both tables' rows that have no match.</summary>
    Full,
}
