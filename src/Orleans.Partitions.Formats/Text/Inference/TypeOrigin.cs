namespace Orleans.Partitions.Formats.Text.Inference;

/// <summary>Where a column's type comes from, which decides how much a value may be changed to fit it.</summary>
internal enum TypeOrigin
{
    /// <summary>
    /// The type was inferred from the values. A later value that would have led to another type does not fit.
    /// </summary>
    Inferred,

    /// <summary>No value has been seen, so the column is a string until one shows another type.</summary>
    Untyped,

    /// <summary>The type is the table's. A value fits if nothing of it is lost.</summary>
    Table,

    /// <summary>
    /// The user gave the type, and so agreed to drop leading zeros, round floats and take times as UTC.
    /// </summary>
    Declared,
}
