namespace Orleans.Partitions;

/// <summary>Which rows without a match a join keeps, with nulls for the other table's columns.</summary>
public enum JoinType
{
    /// <summary>None.</summary>
    Inner,

    /// <summary>Those of the left table.</summary>
    Left,

    /// <summary>Those of the right table.</summary>
    Right,

    /// <summary>Those of both.</summary>
    Full,
}
