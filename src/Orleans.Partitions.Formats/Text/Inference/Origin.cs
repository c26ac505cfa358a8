namespace Orleans.Partitions.Formats.Text.Inference;

/// <summary>Where a column's type comes from, which decides how much a value may be changed to fit it.</summary>
internal enum Origin
{
    /// <summary>From the values. One that would have led to another type does not fit.</summary>
    Inferred,

    /// <summary>A string until there is a value to infer from.</summary>
    Untyped,

    /// <summary>From the table. A value fits if nothing of it is lost.</summary>
    Table,

    /// <summary>From the user, who thereby agrees to drop leading zeros, round floats and take times as UTC.</summary>
    Declared,
}
