PS1="\[\e[34m\]shop\[\e[m\] $ "
