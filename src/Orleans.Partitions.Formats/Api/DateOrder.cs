namespace Orleans.Partitions;

/// <summary>The order of day and month in a date that ends with its year.</summary>
public enum DateOrder
{
    /// <summary><c>31/12/2024</c>; on the command line, <c>dmy</c>.</summary>
    DayFirst,

    /// <summary><c>12/31/2024</c>; on the command line, <c>mdy</c>.</summary>
    MonthFirst,
}
